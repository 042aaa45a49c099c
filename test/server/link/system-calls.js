// Runs under the bridge and kernel-faults.c, and prints what came of each situation.
import { stat } from 'node:fs/promises';
import { Drive, Links } from '../../../dist/index.js';

const open = async (target, links = shared) => new Drive(await links.open(target), { allowWrite: true });
const codeOf = (work) =>
  work.then(
    () => 'ok',
    (error) => error.code,
  );
const [shared, other] = [new Links(), new Links()];

const situations = {
  async ownedMux() {
    const drive = await open('i2c:900,mux=0x70/2/pca9544');
    return [await codeOf(drive.health()), await codeOf(drive.health())];
  },

  async slowBuses() {
    const drives = await Promise.all(
      [1, 2, 3, 4, 5, 6].map((bus) => open(`i2c:90${bus},mctp=off,basic=0x6b,retries=0`)),
    );
    const order = [];
    const reads = drives.map(async (drive) => order.push(await codeOf(drive.health())));
    await new Promise((resolve) => setTimeout(resolve, 100));
    await stat('/');
    order.push('stat');
    await Promise.all(reads);
    return order;
  },

  async stalledMainThread() {
    const drive = await open('i2c:900,controller=0,retries=0,timeout=20000');
    const stop = drive.link.bus.trace.on(({ direction }) => {
      if (direction !== 'in') return;
      stop();
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);
    });
    return (await drive.admin.identifyController()).sn;
  },

  // Each has its own descriptors, as two processes would.
  async twoUsersOfOneBus() {
    const drives = await Promise.all([shared, other].map((links) => open('i2c:901,retries=0,timeout=20000', links)));
    return Promise.all(drives.map(async (drive) => (await drive.admin.identifyController()).sn));
  },

  async wideRead() {
    const { link } = await open('i2c:900');
    return (await link.turn('normal', () => link.smbus.readAt(0x53, 0x100, 8))).length;
  },

  async eventsOnTwoBuses() {
    const drives = [await open('mctp:900,9,bus=a'), await open('mctp:900,10,bus=b')];
    return drives.map((drive) => typeof drive.configuration.onEvents(() => {}));
  },

  async defaultNetwork() {
    return codeOf((await open('mctp:0,9')).mi.subsystem());
  },

  async everyTagTakenOnce() {
    const [hog, drive] = [await other.open('mctp:900,11'), await open('mctp:900,11')];
    const listener = { message() {} };
    const exchanges = Array.from({ length: 8 }, () => hog.mctp.open(listener));
    for (const exchange of exchanges) {
      await new Promise((resolve) => {
        listener.message = resolve;
        exchange.send(Uint8Array.of(0x00, 0x80, 0x02));
      });
    }
    const during = await codeOf(drive.mi.subsystem());
    for (const exchange of exchanges) exchange.close(true);
    return [during, await codeOf(drive.mi.subsystem())];
  },

  async silenceThenAnswer() {
    const drive = await open('mctp:900,12');
    const ignored = Uint8Array.of(0x84, 0x08, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 3, 4);
    return [await codeOf(drive.exchange(ignored, { retries: 0, timeoutMs: 50 })), await codeOf(drive.mi.subsystem())];
  },
};

const results = {};
for (const [name, run] of Object.entries(situations)) results[name] = await run().catch((error) => error.message);
await Promise.all([shared.close(), other.close()]);
console.log(JSON.stringify(results));
