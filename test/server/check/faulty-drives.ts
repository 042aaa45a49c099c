import { inBand, withCrc } from '../../support/raw-endpoint.js';

// For each check, a drive that breaks its rule. Most are a sound drive whose responses are edited on their way. `given`
// sets up what the check needs to look at, also on the sound drive.

const control = (command) => (request) => request[0] === 0 && request[2] === command;
const ofType = (nmimt, opcode) => (request) =>
  request[0] === 0x84 && request[1] >> 3 === nmimt && (opcode === undefined || request[4] === opcode);
const [primitive, mi, admin] = [0, 1, 2].map((nmimt) => (opcode) => ofType(nmimt, opcode));
const having = (matches, offset, value) => (request) => matches(request) && request[offset] === value;
const structure = (type) => having(mi(0), 11, type);
const port = (id) => having(structure(1), 10, id);
const identify = (cns) => having(admin(6), 44, cns);
const log = (lid) => having(admin(2), 44, lid);

/** Sets bytes of the structure that a response carries, wherever the request's window puts them. */
const setting =
  (offset, ...values) =>
  (response, request) => {
    const isAdmin = admin()(request);
    const start = isAdmin
      ? 20 - request.readUInt32LE(28) - (request[4] === 2 ? request.readUInt32LE(52) : 0)
      : request[0]
        ? 8
        : 4;
    if (start + offset >= (isAdmin ? 20 : 0) && start + offset + values.length <= response.length)
      response.set(values, start + offset);
    return response;
  };
const header = (offset, value) => (response) => ((response[offset] = value), response);
const longer = (response) => Buffer.concat([response, Buffer.alloc(4)]);
const fromSecond = (edit) => {
  let seen = 0;
  return (response, request) => (seen++ % 2 === 1 ? edit(response, request) : response);
};
const eachTimeAnother = (offset) => {
  let seen = 0;
  return (response, request) => setting(offset, 1 << (seen++ % 6))(response, request);
};
const asSuccess = (response, request) => {
  if (!request[0]) return Buffer.concat([response.subarray(0, 3)], 8);
  const size = admin()(request) ? 20 + request.readUInt32LE(32) : 40;
  const success = Buffer.concat([response.subarray(0, 4)], size);
  return primitive()(request) ? header(5, request[5])(success) : mi()(request) ? header(5, 32)(success) : success;
};
const isRefusal = (response) =>
  response[0] ? response[4] !== 0 || (response[1] >> 3 === 0x12 && response[18] !== 0) : response[3] !== 0;

const edits = (matches, edit, drive = 0) => ({
  drive,
  respond: (response, request) => (matches(request) ? edit(response, request) : response),
});
const accepts = (matches, drive = 0) =>
  edits(matches, (response, request) => (isRefusal(response) ? asSuccess(response, request) : response), drive);
const faults = (given, drive = 0) => ({ drive, faults: given });
const editsVpd = (edit) => ({ drive: 0, prepare: ({ vpd }) => edit(vpd.image) });
/** It answers packets that it should drop, as if they had been sound. */
const LAX = { drive: 0, send: (body) => [body] };
const withEvent =
  (...event) =>
  (response, request) =>
    setting(64, ...event)(setting(0, 1)(response, request), request);
const slow = (fault) => ({ ...fault, given: (drive) => drive.setFaults({ more_processing_ms: 1000 }) });
const viaHost = (fault) => ({ ...fault, inBand: true });
const replayOf = (message) => (response) =>
  response[1] === 0x80 ? [header(6, 1)(response), Buffer.from(message)] : response;
const NOTICE = [0x84, 0x90, 0, 0, 1, 0, 20, 0];
const deleteNamespace = ({ subsystem }) => subsystem.admin(inBand({ opcode: 0x0d, nsid: 1, cdw10: 1 }));
/** It empties the Changed Namespace List at any read without RAE. */
function losesChanges() {
  let isLost = false;
  const edit = (response, request) => {
    isLost ||= !(request[45] & 0x80);
    return isLost ? setting(0, 0)(response, request) : response;
  };
  return { ...edits(log(4), edit), given: deleteNamespace };
}
/** It says NVMe-MI 1.2, and has the one pause flag of 2.0. */
const ONE_PAUSE_FLAG = {
  ...edits(structure(0), setting(1, 1, 2), 2),
  prepare: (drive) => (drive.spec = { ...drive.spec, miVersion: '2.0' }),
};
/** What a read at an SMBus address and offset gives is edited. */
const editsRead = (matches, edit) => ({
  drive: 0,
  read: (bytes, ...place) => (matches(...place) ? edit(bytes) : bytes),
});

export const FAULTY_DRIVES = {
  'mctp.get-eid': edits(control(2), setting(0, 3)),
  'mctp.message-types': edits(control(5), setting(1, 1)),
  'mctp.base-version': edits(control(4), setting(1, 0xf2)),
  'mctp.mi-version': edits(control(4), setting(0, 0)),
  'mctp.unknown-type': accepts(control(4)),
  'mctp.unknown-command': edits(control(0x60), header(3, 1)),
  'mctp.bad-length': accepts(control(4)),
  'mctp.uuid-steady': edits(control(3), fromSecond(setting(0, 1, 2))),
  'mctp.uuid-not-nil': faults({ nil_uuid: true }),
  'mctp.drops-bad-version': LAX,
  'mctp.drops-reserved-eid': LAX,
  'mctp.drops-unowned-tag': LAX,
  'mctp.drops-no-start': LAX,
  'mctp.drops-sequence-gap': LAX,
  'mctp.any-first-sequence': {
    drive: 0,
    send: (body, alter) => [
      body,
      alter && ((packets) => alter(packets).filter((packet) => (packet[3] & 0xb0) <= 0x80)),
    ],
  },
  'mctp.set-eid-broadcast': accepts(control(1)),

  'message.drops-bad-mic': { drive: 0, send: (body) => [withCrc(body.subarray(0, -4))] },
  'message.second-slot': edits(having(mi(1), 1, 0x09), header(1, 0x88)),
  'message.reserved-type': accepts(ofType(0xe)),
  'message.header': edits(mi(1), header(2, 1)),
  'error.invalid-opcode': edits(mi(0xb0), header(4, 2)),
  'error.size': edits(mi(0xb0), longer),
  'error.short-command': accepts(mi(1)),
  'error.surplus-data': accepts(mi(1)),
  'error.reserved-structure': accepts(mi(0)),
  'error.location': edits(structure(0xf0), header(6, 0)),
  'error.unknown-port': accepts(structure(1)),
  'error.unknown-controller': accepts(structure(3)),
  'error.reserved-configuration': accepts(mi(4)),
  'primitive.get-state': edits(primitive(3), header(6, 2)),
  'primitive.bad-mic-flag': edits(primitive(3), header(6, 0)),
  'primitive.replay': edits(primitive(4), header(6, 0)),
  'primitive.reserved-opcode': accepts(primitive(0xb0)),
  'primitive.pause-resume': edits(primitive(3), header(7, 0)),
  'primitive.header-bits': accepts(primitive(3)),
  'primitive.pause-idle': ONE_PAUSE_FLAG,
  'primitive.pause-one-slot': ONE_PAUSE_FLAG,
  'primitive.abort-one-slot': ONE_PAUSE_FLAG,
  'primitive.no-stale-notice': slow(edits(having(admin(6), 2, 2), (response) => [Buffer.from(NOTICE), response])),
  'primitive.replay-no-notice': slow(edits(primitive(4), replayOf(NOTICE))),
  'primitive.replay-time-left': slow(
    edits(primitive(4), (response) => (response[4] === 1 ? Buffer.from(NOTICE) : response)),
  ),
  'primitive.replay-in-receive': edits(primitive(4), replayOf([0x84, 0x88, 0, 0, 0, 0, 0, 0]), 2),
  'primitive.packet-timeout': edits(primitive(3), header(6, 1), 2),
  'primitive.abort-idle': edits(primitive(2), header(6, 2)),

  'structure.subsystem': edits(structure(0), setting(1, 0)),
  'structure.port-types': edits(port(0), setting(0, 9)),
  'structure.smbus-unit': edits(port(1), setting(2, 32)),
  'structure.pcie-link': edits(port(0), setting(12, 8)),
  'structure.controller-list': edits(structure(2), setting(4, 0), 3),
  'structure.controller-order': faults({ reversed_controller_list: true }, 3),
  'structure.controller-port': edits(structure(3), setting(0, 1)),
  'structure.optional-commands': edits(structure(4), setting(3, 1)),
  'structure.buffer-commands': edits(structure(5), header(4, 4)),
  'configuration.unit': edits(mi(4), header(5, 32)),
  'configuration.clock': edits(port(1), setting(11, 0)),
  'configuration.set-unit': edits(mi(4), header(5, 64)),
  'health.size': edits(mi(1), longer),
  'health.temperature-code': edits(mi(1), setting(2, 0x90)),
  'health.flags-latch': edits(mi(1), eachTimeAnother(5)),
  'health.flags-clear': edits(mi(1), setting(4, 1)),
  'health.warning-edges': edits(mi(1), setting(5, 0x10)),
  'health.composite-edges': edits(mi(1), setting(5, 0x10)),
  'health.controller-warnings': edits(mi(2), setting(8, 1)),
  'health.every-controller': edits(mi(2), (response) => header(7, 1)(response.subarray(0, 24)), 3),
  'health.first-controller': edits(mi(2), (response) => header(7, 1)(Buffer.concat([response], 24))),
  'health.agrees-on-temperature': edits(mi(1), setting(2, 60)),
  'health.agrees-on-life': edits(mi(1), setting(3, 60)),
  'health.agrees-on-warnings': faults({ zero_warning_byte: true }),

  'admin.identify-text': edits(identify(1), setting(60, 0)),
  'admin.controller-id': edits(identify(1), setting(78, 0), 3),
  'admin.agrees-on-vendor': edits(structure(3), setting(8, 1)),
  'admin.window': edits(having(identify(1), 28, 24), setting(24, 0)),
  'admin.misaligned-offset': accepts(admin(6)),
  'admin.misaligned-length': accepts(admin(6)),
  'admin.length-too-large': accepts(admin(6)),
  'admin.window-past-end': accepts(admin(6)),
  'admin.prohibited-opcode': accepts(admin(0x18)),
  'admin.prohibited-feature': accepts(admin(9)),
  'admin.surplus-data': accepts(admin(6)),
  'admin.unused-nsid': accepts(identify(1)),
  'admin.unknown-controller': accepts(admin(6)),
  'admin.two-statuses': edits(identify(0xf0), (response) => header(4, 2)(response.subarray(0, 8))),
  'admin.log-offset': edits(having(log(3), 52, 8), setting(8, 1)),
  'admin.mandatory-logs': edits(log(0), setting(8, 0)),
  'admin.agrees-on-firmware': edits(log(3), setting(8, 0x39)),
  'admin.smart-spare': edits(log(2), setting(3, 5)),

  'log.retains-events': losesChanges(),
  'log.refused-read': viaHost(losesChanges()),
  'log.listed-features': edits(log(0x12), setting(4 * 0x1d, 1)),
  'log.telemetry-header': edits(log(8), setting(0, 7)),
  'log.persistent-header': edits(log(0x0d), setting(56, 0x58)),
  'group.list': edits(identify(0x19), setting(2, 9)),
  'group.warning-summary': { ...edits(log(2), setting(6, 0)), given: (drive) => drive.setFaults({ read_only: true }) },
  'feature.thermal-limits': edits(identify(1), setting(324, 0xff, 0x7f)),
  'feature.interrupts': viaHost(edits(having(admin(0x0a), 44, 9), header(18, 4))),
  'feature.own-threshold': edits(having(admin(0x0a), 6, 1), fromSecond(header(8, 0x56)), 3),

  'buffer.unlisted-command': accepts(admin(0x14)),
  'buffer.data-beside': edits(mi(6), header(4, 6)),
  'buffer.past-end': accepts(mi(0x0a)),
  'pcie.past-end': edits(ofType(4), (response) => (response[4] ? header(6, 8)(response) : response)),
  'events.enable-list': edits(mi(3), (response) => response.subarray(0, 8)),
  'security.protocols': edits(admin(0x82), setting(7, 0)),
  'in-band.health-poll': viaHost(edits(admin(0x1e), header(8, 3))),
  'in-band.prohibited-command': viaHost(edits(admin(0x1e), header(8, 0))),

  'vpd.topology': editsVpd((image) => image.set([7, 0, 0x16, 0x0c], 208)),
  'vpd.two-byte-offset': editsRead(
    (address, offset) => offset > 255,
    (bytes) => bytes.fill(1),
  ),
  'basic.running-pec': editsRead(
    (address) => address === 0x6a,
    (bytes) => header(31, bytes[31] ^ 1)(bytes),
  ),
  'basic.stop-resets-offset': editsRead(
    (address, offset) => offset === null,
    () => Buffer.from('16fffe53494d3030', 'hex'),
  ),
  'basic.zeros-after': editsRead(
    (address, offset) => offset === 32,
    (bytes) => bytes.fill(0xff),
  ),
  'vpd.checksums': editsVpd((image) => image[20]++),
  'vpd.nvme-record': editsVpd((image) => image.set([0, 0, image[5] + image[7]], 5)),
  'vpd.agrees-on-serial': edits(identify(1), setting(4, 0x58)),
  'vpd.agrees-with-eeprom': edits(mi(5), setting(255, 0x58)),
  'vpd.past-end': accepts(mi(5)),
  'basic.status-pec': faults({ basic_bad_pec: true }),
  'basic.identity-pec': faults({ basic_junk: 1 }),
  'basic.warning-byte': faults({ zero_warning_byte: true }),
  'basic.agrees-on-identity': edits(identify(1), setting(0, 0xff, 0xfe)),
  'basic.agrees-on-temperature': edits(mi(1), setting(2, 60)),

  'fdp.attributes': edits(identify(1), setting(97, 0x0a)),
  'fdp.logs-listed': edits(log(0), setting(4 * 0x23, 0)),
  'fdp.configuration-sizes': edits(log(0x20), setting(19, 8)),
  'fdp.configuration-limits': edits(log(0x20), setting(26, 8)),
  'fdp.handle-types': edits(log(0x20), setting(80, 3)),
  'fdp.group-zero': accepts(log(0x20)),
  'fdp.features-prohibited': accepts(admin(9)),
  'fdp.disabled-feature': viaHost(accepts(admin(0x0a), 2)),
  'fdp.moved-blocks': { ...edits(log(0x23), setting(82, 0, 0x55), 1), workload: true },
  'fdp.disabled-status': accepts(log(0x21), 2),
  'fdp.usage': edits(log(0x21), setting(8, 2, 0, 0, 0, 0, 0, 0, 0, 2)),
  'fdp.counters-grow': { ...edits(log(0x22), fromSecond(setting(40, 1))), workload: true },
  'fdp.media-covers-host': { ...edits(log(0x22), setting(8, 1)), workload: true },
  'fdp.events-apart': { ...edits(log(0x23), withEvent(0x80), 1), workload: true },
  'fdp.event-fields': { ...edits(log(0x23), setting(65, 0), 1), workload: true },

  'uuid.list': edits(identify(0x17), setting(32, ...new Uint8Array(64))),
  'uuid.empty-index': accepts(log(0xc0)),
  'uuid.effects': edits(log(5), setting(10, 0x08), 2),
  'uuid.ocp-page': edits(log(0xc0), setting(496, 0)),
  'namespace.list-order': edits(identify(2), setting(0, 9), 3),
  'namespace.list-start': accepts(identify(2)),
  'namespace.allocated': edits(identify(0x10), setting(0, 9)),
  'namespace.descriptors': edits(identify(3), setting(20, 3)),
  'namespace.independent': edits(identify(8), setting(1, 1)),
  'namespace.sizes': edits(identify(0), setting(22, 1)),
  'namespace.uid-reuse': edits(identify(0), setting(24, 8)),
  'namespace.unique': edits(identify(3), setting(4, ...new Uint8Array(16).fill(1)), 3),
  'namespace.broadcast': accepts(identify(0x11)),
  'command-set.effects': edits(having(log(5), 63, 1), setting(512, 0), 3),
  'command-set.combinations': edits(identify(0x1c), setting(0, 1), 3),
  'command-set.lists': edits(identify(7), setting(0, 0)),
  'command-set.unsupported': accepts(identify(6)),
};
