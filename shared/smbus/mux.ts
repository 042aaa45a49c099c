/** The PCA954x family. A switch has a bit for each channel; a multiplexer has an enable bit and a channel number. */
export const MUX_TYPES = {
  pca9540: { channels: 2, enable: 0x04 },
  pca9542: { channels: 2, enable: 0x04 },
  pca9543: { channels: 2, enable: null },
  pca9544: { channels: 4, enable: 0x04 },
  pca9545: { channels: 4, enable: null },
  pca9546: { channels: 4, enable: null },
  pca9547: { channels: 8, enable: 0x08 },
  pca9548: { channels: 8, enable: null },
} as const;
export type MuxType = keyof typeof MUX_TYPES;

export interface MuxChannel {
  type: MuxType;
  address: number;
  channel: number;
}

export const MUX_ALL_OFF = 0x00;

export function muxControlByte({ type, channel }: MuxChannel): number {
  const { enable } = MUX_TYPES[type];
  return enable === null ? 1 << channel : enable + channel;
}
