import { onScopeDispose, shallowReactive, watch } from 'vue';
import { Refusal } from './api.js';
import { epoch, outage } from './connection.js';

export interface Resource<T> {
  /** Null while the first answer is awaited. A failed refresh leaves the last answer. */
  data: T | null;
  error: Refusal | null;
  reload(): Promise<void>;
}

const asRefusal = (error: unknown): Refusal =>
  error instanceof Refusal ? error : new Refusal('failed', String(error));

/** Reads something anew when `key` changes, after a reconnection, and every `everyMs` while the page is in view. */
export function useResource<T>(
  key: () => unknown,
  read: () => Promise<T>,
  everyMs: (data: T | null) => number = () => 0,
): Resource<T> {
  let latest = 0;
  let timer: ReturnType<typeof setTimeout> | undefined;

  function scheduleRefresh(): void {
    const delayMs = everyMs(resource.data);
    if (delayMs > 0)
      timer = setTimeout(() => (document.hidden || outage.value ? scheduleRefresh() : void reload()), delayMs);
  }

  async function reload(): Promise<void> {
    const own = ++latest;
    clearTimeout(timer);
    const outcome = await read().then(
      (data) => ({ data, error: null }),
      (error: unknown) => ({ error: asRefusal(error) }),
    );
    if (own !== latest) return;
    Object.assign(resource, outcome);
    scheduleRefresh();
  }

  const resource: Resource<T> = shallowReactive({ data: null, error: null, reload });
  watch(
    () => JSON.stringify(key()),
    () => {
      [resource.data, resource.error] = [null, null];
      void reload();
    },
    { immediate: true },
  );
  watch(epoch, reload);
  onScopeDispose(() => {
    latest++;
    clearTimeout(timer);
  });
  return resource;
}

export interface Action {
  busy: boolean;
  error: Refusal | null;
  run(work: () => Promise<unknown>): Promise<void>;
}

/** Something that the user sets off, with its refusal kept for display. */
export function useAction(): Action {
  const action: Action = shallowReactive({
    busy: false,
    error: null,
    async run(work: () => Promise<unknown>) {
      [action.busy, action.error] = [true, null];
      await work().catch((error: unknown) => (action.error = asRefusal(error)));
      action.busy = false;
    },
  });
  return action;
}
