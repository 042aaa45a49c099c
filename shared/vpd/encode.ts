import { concatBytes, roundUp } from '../bytes.js';
import type { Draft } from '../layout/index.js';
import {
  AREA_UNIT,
  commonHeader,
  ENGLISH,
  FORMAT_VERSION,
  nvmeRecord,
  pciePortRecord,
  PRODUCT_FIELDS,
  productHead,
  RECORD_FORMAT_VERSION,
  RECORD_TYPE,
  recordHeader,
  zeroChecksum,
} from './layouts.js';
import type { NvmeRecord, PciePortRecord } from './layouts.js';
import { encodeTextField, END_OF_FIELDS } from './text-field.js';
import { encodeTopology } from './topology.js';
import type { SimpleTopology } from './topology.js';

export const VPD_SIZE = 256;

export interface VpdContent {
  manufacturer: string;
  product: string;
  part: string;
  version: string;
  serial: string;
  assetTag?: string;
  capacityBytes: bigint;
  /** Form factor and power figures. */
  nvme?: Draft<NvmeRecord>;
  ports: readonly Draft<PciePortRecord>[];
  topology?: SimpleTopology;
}

/** An image of 256 bytes, or of the next multiple that holds the content. Unused bytes are FFh, as in an erased EEPROM. */
export function encodeVpd(content: VpdContent): Uint8Array {
  const product = productArea(content);
  const header = commonHeader.encode({
    version: FORMAT_VERSION,
    product: 1,
    multirecord: 1 + product.length / AREA_UNIT,
  });
  const nvme = nvmeRecord.encode({ ...content.nvme, capacity_bytes: content.capacityBytes });
  const records: { type: number; bytes: Uint8Array }[] = [{ type: RECORD_TYPE.nvme, bytes: nvme }];
  for (const port of content.ports) {
    records.push({ type: RECORD_TYPE.pciePort, bytes: pciePortRecord.encode({ version: 1, ...port }) });
  }
  if (content.topology)
    records.push({ type: RECORD_TYPE.topology, bytes: encodeTopology(content.topology, content.ports) });
  const sealed = records.map(({ type, bytes }, index) => sealRecord(bytes, type, index === records.length - 1));
  const used = concatBytes([withChecksum(header), product, ...sealed]);
  const image = new Uint8Array(roundUp(used.length, VPD_SIZE)).fill(0xff);
  image.set(used);
  return image;
}

// Fields are padded to the sizes that drives use, because some BMC software reads them at fixed offsets.
function productArea(content: VpdContent): Uint8Array {
  const body = concatBytes([
    productHead.encode({ version: FORMAT_VERSION, language: ENGLISH }),
    encodeTextField(PRODUCT_FIELDS.manufacturer, content.manufacturer, 8),
    encodeTextField(PRODUCT_FIELDS.product_name, content.product, 24),
    encodeTextField(PRODUCT_FIELDS.part_number, content.part, 40),
    encodeTextField(PRODUCT_FIELDS.version, content.version, 2),
    encodeTextField(PRODUCT_FIELDS.serial, content.serial, 20),
    encodeTextField(PRODUCT_FIELDS.asset_tag, content.assetTag ?? '', 0),
    encodeTextField(PRODUCT_FIELDS.fru_file_id, '', 0),
    [END_OF_FIELDS],
  ]);
  const area = new Uint8Array(roundUp(body.length + 1, AREA_UNIT));
  area.set(body);
  productHead.write(area, 0, { length: area.length / AREA_UNIT });
  return withChecksum(area);
}

function sealRecord(record: Uint8Array, type: number, last: boolean): Uint8Array {
  const data = record.subarray(recordHeader.size);
  const header = { type, last, format: RECORD_FORMAT_VERSION, length: data.length, data_checksum: zeroChecksum(data) };
  return concatBytes([withChecksum(recordHeader.encode(header)), data]);
}

function withChecksum(part: Uint8Array): Uint8Array {
  const covered = part.subarray(0, -1);
  return concatBytes([covered, [zeroChecksum(covered)]]);
}
