/** Literal bytes for a test. Spaces and the bars that split the layers of a frame are ignored. */
export const bytes = (text) => Uint8Array.from(Buffer.from(text.replace(/[\s|]/g, ''), 'hex'));

/** Upper-case pairs with a space between, so that a failure shows which byte differs. */
export const hexOf = (data) =>
  Buffer.from(data)
    .toString('hex')
    .toUpperCase()
    .replace(/..(?!$)/g, '$& ');

export const zeros = (count) => ' 00'.repeat(count);

/** A dword as it lies on the wire. */
export const le32 = (value) => ` ${hexOf(new Uint8Array(Uint32Array.of(value).buffer))}`;
