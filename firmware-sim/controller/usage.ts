/** How fast the controller moves data while it is busy. */
const BUSY_BYTES_PER_MINUTE = 60 * 100e6;

/** What the host has moved, through one endurance group or through the drive. */
export class Traffic {
  bytesRead = 0n;
  bytesWritten = 0n;
  readCommands = 0n;
  writeCommands = 0n;
  mediaErrors = 0n;

  countRead(bytes: number, commands = 1): void {
    this.bytesRead += BigInt(bytes);
    this.readCommands += BigInt(commands);
  }

  countWrite(bytes: number, commands = 1): void {
    this.bytesWritten += BigInt(bytes);
    this.writeCommands += BigInt(commands);
  }
}

/** The lifetime counts of the SMART log. */
export class Usage extends Traffic {
  powerCycles = 1n;
  unsafeShutdowns = 0n;
  uncorrectableReads = 0n;
  protectionErrors = 0;

  constructor(public poweredMs: number) {
    super();
  }

  get powerOnHours(): number {
    return Math.floor(this.poweredMs / 3_600_000);
  }

  get busyMinutes(): bigint {
    return (this.bytesRead + this.bytesWritten) / BigInt(BUSY_BYTES_PER_MINUTE);
  }
}

export function unitsRoundedUp(bytes: bigint, unit: bigint): bigint {
  return (bytes + unit - 1n) / unit;
}
