import type { Cancel } from './clock.js';

/** One kind of event and its listeners. */
export class Emitter<T> {
  // Replaced rather than changed, so that a listener may leave while an event is being delivered.
  private listeners: readonly { call: (event: T) => void }[] = [];

  /** Whether anyone listens, for skipping the work of building an event. */
  get active(): boolean {
    return this.listeners.length > 0;
  }

  on(call: (event: T) => void): Cancel {
    const listener = { call };
    this.listeners = [...this.listeners, listener];
    return () => {
      this.listeners = this.listeners.filter((other) => other !== listener);
    };
  }

  emit(event: T): void {
    for (const listener of this.listeners) listener.call(event);
  }
}
