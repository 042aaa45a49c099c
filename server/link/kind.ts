import type { Cancel } from '../../shared/clock.js';
import type { Bus } from './bus.js';
import type { Medium } from './link.js';
import type { Setting } from './target-settings.js';
import type { Target } from './target-type.js';

/** One target syntax, with its settings, help text and opening. */
export interface LinkKind<T extends Target = Target> {
  /** Its targets start with this and a colon, unless `claims` says otherwise. */
  readonly name: T['kind'];
  readonly form: string;
  /** For `nvme-mi --help`. */
  readonly help: string;
  /** What a shell offers. By default, the name and a colon. */
  readonly completions?: readonly string[];
  readonly settings: Readonly<Record<string, Setting<object>>>;
  /** Opening it starts a program, so it opens only where `allowPrograms` is set: for the command line and the config file. */
  readonly runsProgram?: boolean;
  /** For a kind whose targets have no prefix. `parse` then gets the whole text. */
  claims?(text: string): boolean;
  /** The target that someone may have meant by this text, which no kind takes. */
  suggest?(text: string): string | undefined;
  /** Reads what follows the prefix, or throws a `UsageError`. `parseInner` is for a target inside this one. */
  parse(rest: string, parseInner: (text: string) => Target): Omit<T, 'kind' | 'text'>;
  /** What the target shares with others: its bus, port or network. */
  mediumName(target: T): string;
  /** The host whose power the drive shares, where that is not this machine. */
  hostName?(target: T): string;
  /** Where several media take turns on one bus, its name. */
  busName?(target: T): string;
  /** True when the link's trace holds SMBus transfers. */
  isSmbus?(target: T): boolean;
  /** Loads its code with `import()`, so that a missing hardware module troubles no other kind. */
  open(target: T, context: LinkContext): Promise<Medium>;
}

export interface LinkContext {
  readonly bus: Bus;
  /** For the server's log or the command's standard error, such as what a helper program printed. */
  note(text: string): void;
  /** Opens the bus of one simulated drive. */
  openSimulated(drive: number): Promise<Medium>;
  /**
   * What several media have in common, such as one connection to a BMC. The first to ask for `key` opens it, and it is
   * closed with the last medium that asked.
   */
  share<T extends Closable>(key: string, open: () => Promise<T> | T): Promise<T>;
  /** State that outlives the media, such as when a failed login may be tried again. One key always names one type. */
  remember<T>(key: string, first: () => T): T;
  /** Says that the links are about to be closed, so that a slow start, such as a login, is not worth waiting for. */
  onClosing(listener: () => void): Cancel;
}

export interface Closable {
  close(): Promise<void> | void;
}
