import { concatBytes } from '../bytes.js';
import { bits, flag, struct, u16, u8 } from '../layout/index.js';
import { FORM_FACTOR } from './form-factors.js';
import type { Decoded, Draft, FieldNode, Incomplete, Struct } from '../layout/index.js';
import { printable } from '../text.js';
import type { PciePortRecord } from './layouts.js';
import { pciePortRecord } from './layouts.js';

// Browsers and Node both have it, and shared/ is typed for neither.
declare const TextDecoder: new (encoding: string) => { decode(bytes: Uint8Array): string };

const REFERENCE = 'NVMe-MI 1.2, 8.2.5';

export const ELEMENT_TYPE = {
  extended: 1,
  upstreamConnector: 2,
  expansionConnector: 3,
  label: 4,
  mux: 5,
  pcieSwitch: 6,
  subsystem: 7,
  fruDevice: 8,
} as const;

const ELEMENT_NAMES: Readonly<Record<number, string>> = {
  1: 'extended',
  2: 'upstream connector',
  3: 'expansion connector',
  4: 'label',
  5: 'SMBus mux',
  6: 'PCIe switch',
  7: 'NVM subsystem',
  8: 'FRU information device',
};
const FIRST_VENDOR_ELEMENT = 0xf0;
const UPSTREAM_PORT = { smbus: 0, pcie: 1 } as const;
const ONE_MEGAHERTZ = 2;

// As in the specification, the offsets of a record include its header.
export const topologyRecord = struct('Topology record', REFERENCE, 8, {
  version: u8(5, 'Record version'),
  element_count: u8(7, 'Elements'),
});

const head = struct('Element', REFERENCE, 3, {
  type: u8(0, 'Type', { names: ELEMENT_NAMES }),
  revision: u8(1, 'Revision'),
  length: u8(2, 'Length', { unit: 'bytes' }),
});
const connector = {
  ...head.fields,
  form_factor: u8(3, 'Form factor', FORM_FACTOR),
  label_index: u8(4, 'Label element'),
};
const onSmbus = {
  ...head.fields,
  address: bits(3, 1, 7, 'SMBus address', { hex: true }),
  arp: flag(3, 0, 'ARP capable'),
  smbus_reset: flag(4, 7, 'SMBus reset'),
  max_clock: bits(4, 0, 2, 'Fastest clock', { names: { 0: '100 kHz', 1: '400 kHz', 2: '1 MHz' } }),
};

const upstreamConnector = struct('Upstream connector', REFERENCE, 11, {
  ...connector,
  max_aux_power: u8(7, 'Maximum auxiliary power', { show: (steps) => `${steps * 10} mW` }),
  max_power: u16(8, 'Maximum power', { unit: 'W' }),
  port_count: u8(10, 'Ports'),
});
const expansionConnector = struct('Expansion connector', REFERENCE, 6, { ...connector, port_count: u8(5, 'Ports') });
const mux = struct('SMBus mux', REFERENCE, 6, { ...onSmbus, pec: flag(4, 6, 'PEC'), port_count: u8(5, 'Channels') });
const subsystem = struct('NVM subsystem', REFERENCE, 6, { ...onSmbus, port_count: u8(5, 'Ports') });
const fruDevice = struct('FRU information device', REFERENCE, 6, {
  ...onSmbus,
  writable: flag(4, 6, 'I2C writes allowed'),
  size_exponent: bits(5, 0, 4, 'Size', { show: (exponent) => `${2 ** exponent} bytes` }),
});

const portHead = struct('Port', REFERENCE, 2, { type: u8(0, 'Type'), length: u8(1, 'Length', { unit: 'bytes' }) });
const lanes = { ...portHead.fields, first_lane: u8(2, 'First lane'), last_lane: u8(3, 'Last lane') };
/** The indexes of that many elements follow. */
const smbusPort = struct('SMBus port', REFERENCE, 3, { ...portHead.fields, count: u8(2, 'Elements on it') });
const expansionPort = struct('PCIe port', REFERENCE, 4, lanes);
const upstreamPciePort = struct('PCIe port', REFERENCE, 6, {
  ...lanes,
  element: u8(4, 'Connected element'),
  element_port: u8(5, 'Port of that element'),
});
const subsystemPort = struct('PCIe port', REFERENCE, 6, {
  ...portHead.fields,
  link_speeds: u8(2, 'Link speeds', { show: pciePortRecord.fields.link_speeds.show }),
  max_link_width: u8(3, 'Widest link', { unit: 'lanes' }),
  reference_clocks: u8(4, 'Reference clocks', { show: pciePortRecord.fields.reference_clocks.show }),
  port_id: u8(5, 'Port ID'),
});

type Layout = Pick<Struct<object>, 'name' | 'size' | 'describe'> & { decodePartial(bytes: Uint8Array): object };

/** `ports` gives the layout of each type of port descriptor. Their count is the last byte of the element's layout. */
const ELEMENTS: Readonly<Record<number, { layout: Layout; ports?: readonly Layout[] }>> = {
  [ELEMENT_TYPE.upstreamConnector]: { layout: upstreamConnector, ports: [smbusPort, upstreamPciePort] },
  [ELEMENT_TYPE.expansionConnector]: { layout: expansionConnector, ports: [expansionPort] },
  [ELEMENT_TYPE.mux]: { layout: mux, ports: [smbusPort] },
  [ELEMENT_TYPE.subsystem]: { layout: subsystem, ports: [subsystemPort] },
  [ELEMENT_TYPE.fruDevice]: { layout: fruDevice },
};

type Known<T> = Partial<Incomplete<T>>;

export type TopologyPort = Known<
  Decoded<typeof smbusPort> & Decoded<typeof upstreamPciePort> & Decoded<typeof subsystemPort>
> & { elements?: number[] };

/** Each has the fields of its own type. `data` is all that follows its length. */
export type TopologyElement = Decoded<typeof head> &
  Known<Decoded<typeof upstreamConnector> & Decoded<typeof mux> & Decoded<typeof fruDevice>> & {
    name: string;
    data: Uint8Array;
    ports?: TopologyPort[];
    text?: string;
  };

interface Piece {
  at: number;
  bytes: Uint8Array;
}

/** Descriptors in a row. Each ends its head with its length, and a false length or count cannot stall the walk. */
function pieces(bytes: Uint8Array, from: number, count: number, headSize: number): Piece[] {
  const found: Piece[] = [];
  for (let at = from; found.length < count && at + headSize <= bytes.length;) {
    const end = at + Math.max(headSize, bytes[at + headSize - 1] ?? 0);
    found.push({ at, bytes: bytes.subarray(at, end) });
    at = end;
  }
  return found;
}

function elementsIn(record: Uint8Array): Piece[] {
  return pieces(record, topologyRecord.size, topologyRecord.read(record).element_count, head.size);
}

function portsIn(element: Uint8Array): (Piece & { layout: Layout })[] | undefined {
  const { layout, ports } = ELEMENTS[head.read(element).type] ?? {};
  if (!layout || !ports) return undefined;
  const found = pieces(element, layout.size, element[layout.size - 1] ?? 0, portHead.size);
  return found.map((port) => ({ ...port, layout: ports[portHead.read(port.bytes).type] ?? portHead }));
}

const layoutOf = (element: Uint8Array): Layout => ELEMENTS[head.read(element).type]?.layout ?? head;

function labelIn(element: Uint8Array): string | undefined {
  if (head.read(element).type !== ELEMENT_TYPE.label) return undefined;
  const text = element.subarray(head.size);
  const end = text.includes(0) ? text.indexOf(0) : text.length;
  return new TextDecoder('utf-8').decode(text.subarray(0, end));
}

function decodePort({ bytes, layout }: Piece & { layout: Layout }): TopologyPort {
  const fields = layout.decodePartial(bytes);
  if (layout !== smbusPort) return fields;
  return { ...fields, elements: [...bytes.subarray(smbusPort.size, smbusPort.size + smbusPort.read(bytes).count)] };
}

/** In the order of their indexes, which run on from record to record. An extended element is also read into the one that it extends. */
export function decodeTopology(records: readonly Uint8Array[]): TopologyElement[] {
  const elements = records.flatMap((record) => elementsIn(record).map(({ bytes }) => bytes));
  return elements.map((own, index) => {
    const { type } = head.read(own);
    let whole = own;
    for (const next of elements.slice(index + 1)) {
      if (head.read(next).type !== ELEMENT_TYPE.extended) break;
      whole = concatBytes([whole, next.subarray(head.size)]);
    }
    const ports = portsIn(whole)?.map(decodePort);
    const text = labelIn(whole);
    return {
      ...layoutOf(whole).decodePartial(whole),
      ...head.read(own),
      name: ELEMENT_NAMES[type] ?? (type >= FIRST_VENDOR_ELEMENT ? 'vendor-specific' : 'reserved'),
      ...(ports && { ports }),
      ...(text !== undefined && { text }),
      data: own.slice(head.size),
    };
  });
}

export function describeTopology(record: Uint8Array, origin: number): FieldNode[] {
  return elementsIn(record).map(({ at, bytes }, index) => {
    const start = origin + at;
    const ports = (portsIn(bytes) ?? []).map((port, number) => ({
      key: `port_${number}`,
      label: `${port.layout.name} [${number}]`,
      offset: start + port.at,
      size: port.bytes.length,
      text: decodePort(port).elements?.join(', ') ?? '',
      children: port.layout.describe(port.bytes, 0, start + port.at),
    }));
    return {
      key: String(index),
      label: `Element [${index}]`,
      offset: start,
      size: head.read(bytes).length,
      text: printable(labelIn(bytes) ?? ''),
      children: [...layoutOf(bytes).describe(bytes, 0, start), ...ports],
    };
  });
}

/** A drive with one connector, one NVM subsystem and an EEPROM of 256 bytes. Addresses are 7-bit. */
export interface SimpleTopology {
  formFactor: number;
  watts: number;
  /** Null for a drive with no MCTP endpoint. */
  endpointAddress: number | null;
  eepromAddress: number;
}

/** The record, with room for its header. The ports take the connector's lanes in order. */
export function encodeTopology(topology: SimpleTopology, ports: readonly Draft<PciePortRecord>[]): Uint8Array {
  const [subsystemIndex, eepromIndex] = [1, 2];
  const onBus = topology.endpointAddress === null ? [eepromIndex] : [subsystemIndex, eepromIndex];
  const busHead = { type: UPSTREAM_PORT.smbus, length: smbusPort.size + onBus.length, count: onBus.length };
  let nextLane = 0;
  const upstreamPorts = ports.map(({ max_link_width = 1 }, element_port) => {
    const first_lane = nextLane;
    nextLane += max_link_width;
    const place = { first_lane, last_lane: nextLane - 1, element: subsystemIndex, element_port };
    return upstreamPciePort.encode({ type: UPSTREAM_PORT.pcie, length: upstreamPciePort.size, ...place });
  });
  const connectorFields = { form_factor: topology.formFactor, max_power: topology.watts, port_count: 1 + ports.length };
  const endpointFields = { address: topology.endpointAddress ?? 0, max_clock: ONE_MEGAHERTZ, port_count: ports.length };
  const eepromFields = { address: topology.eepromAddress, max_clock: ONE_MEGAHERTZ, size_exponent: 8 };
  const elements = [
    element(ELEMENT_TYPE.upstreamConnector, [
      upstreamConnector.encode(connectorFields),
      smbusPort.encode(busHead),
      onBus,
      ...upstreamPorts,
    ]),
    element(ELEMENT_TYPE.subsystem, [
      subsystem.encode(endpointFields),
      ...ports.map((port) => subsystemPort.encode({ ...port, length: subsystemPort.size })),
    ]),
    element(ELEMENT_TYPE.fruDevice, [fruDevice.encode(eepromFields)]),
  ];
  return concatBytes([topologyRecord.encode({ element_count: elements.length }), ...elements]);
}

function element(type: number, parts: ArrayLike<number>[]): Uint8Array {
  const bytes = concatBytes(parts);
  head.write(bytes, 0, { type, length: bytes.length });
  return bytes;
}
