import { once } from 'node:events';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { onTestFinished } from 'vitest';
import { frameReceiver } from '../../firmware-sim/bus/devices.js';
import { Chassis } from '../../firmware-sim/index.js';
import { systemClock } from '../../server/index.js';

const HOST_ADDRESS = 0x10;
const hex = (bytes) => Buffer.from(bytes).toString('hex');

/** For the guest: makes i2c-0 of modules/played-bus.c. A terminal gives a line for each read, as the module needs. */
export const START_BUS = `
  insmod /kernel/modules/played-bus.ko && exec 7<> /dev/ttyS1 && stty 115200 -echo -opost clocal <&7
  cat /dev/played-bus >&7 & cat <&7 > /dev/played-bus &
  pull() { echo "pull $1" >&7; }; insert() { echo "insert $1" >&7; }`;

function messageOf(word) {
  const [head, rest] = word.split(':');
  const address = parseInt(head.slice(1), 16);
  return head[0] === 'r' ? { address, read: parseInt(rest, 16) } : { address, write: Buffer.from(rest, 'hex') };
}

/** Each simulated drive has a bus of its own, so one shared bus is all of them at once. */
async function play(drives, messages) {
  const results = await Promise.all(drives.map(({ bus }) => new Promise((done) => bus.transfer(messages, done))));
  const reads = results.find(Array.isArray);
  return reads ? `ok ${hex(Buffer.concat(reads))}` : 'nack';
}

/** Plays the guest's i2c-0 on these drives. `port` is for `inGuest`, and `addresses` are all that were addressed. */
export async function startPlayer(drives) {
  const chassis = new Chassis({ clock: systemClock, drives });
  const addresses = new Set();

  const server = createServer({ noDelay: true }, (socket) => {
    const send = (line) => socket.write(`${line}\n`);
    const host = frameReceiver(
      HOST_ADDRESS,
      () => true,
      (frame) => send(`to ${hex(frame)}`),
    );
    for (const { bus } of chassis.drives) bus.attach(HOST_ADDRESS, host);

    const lines = createInterface(socket).on('error', () => {});
    lines.on('line', async (line) => {
      const words = line.split(' ');
      if (['pull', 'insert'].includes(words[0]))
        return chassis.drive(Number(words[1])).setFaults({ removed: words[0] === 'pull' });
      const messages = words.map(messageOf);
      for (const { address } of messages) addresses.add(address);
      send(await play(chassis.drives, messages));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => (server.close(), chassis.close()));
  return { port: server.address().port, addresses };
}
