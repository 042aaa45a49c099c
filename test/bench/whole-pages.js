// Usage: node whole-pages.js ROUNDS. The commands of `libnvme-refresh whole`, through our library.
import { open } from '../../dist/index.js';

const drive = await open('mctp:900,9:0');

async function read(rounds) {
  for (let round = 0; round < rounds; round++) {
    await drive.mi.subsystemHealth();
    await drive.admin.log({ lid: 0x02 }, { length: 512 });
    await drive.admin.log({ lid: 0x22, nsid: 0, lsi: 1 }, { length: 64 });
    for (const lsp of [0, 1]) await drive.admin.log({ lid: 0x23, nsid: 0, lsi: 1, lsp }, { length: 4096 });
  }
}

// A monitor runs for months, so the time that the compiler takes to warm up is left out.
await read(Number(process.argv[2]));
const startMs = performance.now();
await read(Number(process.argv[2]));
console.log(performance.now() - startMs);
await drive.close();
