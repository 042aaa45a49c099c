// An adapter's helper whose bus is that of a simulated drive in its own process.
import { createInterface } from 'node:readline';
import { systemClock } from '../../dist/index.js';
import { Chassis } from '../../dist/sim.js';

const chassis = new Chassis({ clock: systemClock, workload: false });
const { bus } = chassis.drive(0);
const say = (word, bytes = []) => process.stdout.write(`${word} ${Buffer.from(bytes).toString('hex')}\n`);

function answer(result) {
  if (Array.isArray(result)) say('ok', result[0]);
  else say(result === 'nack' ? 'nack' : 'timeout');
}

function serve(line) {
  const [verb, typedAddress, data = '', count] = line.split(' ');
  const address = parseInt(typedAddress, 16);
  const write = { address, write: Buffer.from(data, 'hex') };
  if (verb === 'write') bus.transfer([write], answer);
  else if (verb === 'read') bus.transfer([write, { address, read: Number(count) }], answer);
  else if (verb === 'listen') {
    bus.attach(address, { acknowledges: () => true, write: (bytes) => say('received', [address << 1, ...bytes]) });
    say('ok');
  } else say('unsupported');
}

createInterface(process.stdin)
  .on('line', serve)
  .on('close', () => chassis.close());
