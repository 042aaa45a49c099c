export { executeIo, IO_CAPABILITIES, IO_COMMANDS } from './commands.js';
export type { IoContext, IoController, IoNamespace } from './context.js';
export { ReservationNotices } from './reservation-notices.js';
export { Reservations } from './reservations.js';
export { type BlockFormat, Volume } from './volume.js';
