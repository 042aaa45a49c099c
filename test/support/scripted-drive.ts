import { VirtualClock } from '../../firmware-sim/index.js';
import { Drive, parseTarget } from '../../server/index.js';
import { Bus } from '../../server/link/bus.js';
import { PacketMedium } from '../../server/link/packet-medium.js';

/**
 * A drive that answers each request with the packets that `script.answer(route, request)` gives. `script.line` takes
 * packets and damage at any other time.
 */
export function scriptedDrive(options = {}) {
  const script = { answer: () => [], line: null, requests: [], firstPayload: 0 };
  let packets = [];
  const port = {
    timeoutMs: 100,
    maxUnit: 64,
    listen: (line) => (script.line = line),
    async send(packet) {
      packets = packet[3] & 0x80 ? [packet] : [...packets, packet];
      if (!(packet[3] & 0x40)) return;
      const request = Uint8Array.from(packets.flatMap((each) => [...each.subarray(4)]));
      script.requests.push(request);
      script.firstPayload = packets[0].length - 4;
      script.answer({ to: 8, from: 9, tag: packet[3] & 7, owner: false }, request).forEach(script.line.packet);
    },
  };
  const clock = new VirtualClock({ autoAdvance: true });
  const target = parseTarget('tcp:drive:1,9,retries=1,controller=0');
  const link = new PacketMedium(port, new Bus('scripted', clock)).link(target);
  return { script, clock, drive: new Drive(link, options) };
}
