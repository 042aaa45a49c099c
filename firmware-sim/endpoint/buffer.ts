import { MI_STATUS } from '../../shared/mi/status.js';
import type { NvmSubsystem } from '../controller/contract.js';
import { refuseUnless } from './refusal.js';

export const BUFFER_BYTES = 8192;

/** The Management Endpoint Buffer. It may hold user data, so a sanitize clears it. */
export class EndpointBuffer {
  private readonly bytes = new Uint8Array(BUFFER_BYTES);
  private sanitizes: number;

  constructor(private readonly subsystem: NvmSubsystem) {
    this.sanitizes = subsystem.health().sanitizes;
  }

  read(offset: number, length: number): Uint8Array {
    refuseUnless(this.sanitizes === this.subsystem.health().sanitizes, MI_STATUS.endpointBufferClearedBySanitize);
    return this.bytes.slice(offset, offset + length);
  }

  write(offset: number, data: Uint8Array): void {
    if (this.sanitizes !== this.subsystem.health().sanitizes) this.clear();
    this.bytes.set(data, offset);
  }

  /** Holds a response's data, and zeros after it. */
  keep(data: Uint8Array): void {
    this.clear();
    this.bytes.set(data);
  }

  clear(): void {
    this.sanitizes = this.subsystem.health().sanitizes;
    this.bytes.fill(0);
  }
}
