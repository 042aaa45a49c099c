/** Literal bytes for a test. Spaces and the bars that split the layers of a frame are ignored. */
export const bytes = (text) => Uint8Array.from(Buffer.from(text.replace(/[\s|]/g, ''), 'hex'));
