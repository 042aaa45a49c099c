const NEWLINE = 0x0a;

/** Cuts a program's output into lines, and keeps at most `maxBytes` of any. */
export class LineReader {
  private readonly line: Buffer;
  private size = 0;
  /** The rest of a line that was too long is being skipped. */
  private skipping = false;

  /** A line that is too long is reported at once, cut, since its end may never come. */
  constructor(
    maxBytes: number,
    private readonly onLine: (text: string, cut: boolean) => void,
  ) {
    this.line = Buffer.alloc(maxBytes);
  }

  push(chunk: Uint8Array): void {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      this.append(chunk.subarray(start, end));
      if (!this.skipping) this.report(false);
      this.skipping = false;
      start = end + 1;
    }
    this.append(chunk.subarray(start));
  }

  /** Reports a last line that has no end. */
  flush(): void {
    if (this.size > 0) this.report(false);
  }

  private append(bytes: Uint8Array): void {
    if (this.skipping) return;
    const kept = bytes.subarray(0, this.line.length - this.size);
    this.line.set(kept, this.size);
    this.size += kept.length;
    if (kept.length === bytes.length) return;
    this.skipping = true;
    this.report(true);
  }

  private report(cut: boolean): void {
    const text = this.line.toString('utf8', 0, this.size);
    this.size = 0;
    // This also drops a carriage return and a byte order mark.
    this.onLine(text.trim(), cut);
  }
}
