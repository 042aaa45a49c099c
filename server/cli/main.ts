import { run } from './run.js';

void run(process.argv.slice(2), process).then((status) => (process.exitCode = status));
