import { run } from './run.js';

// With nothing left to do, this spares Node taking its heap apart.
process.once('beforeExit', () => process.exit());

void run(process.argv.slice(2), process).then((status) => (process.exitCode = status));
