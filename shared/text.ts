/** Drops the spaces and NULs that pad a fixed-size field, at either end. */
export function trimPadding(text: string): string {
  const start = text.search(/[^ \0]/);
  if (start < 0) return '';
  let end = text.length;
  while (text[end - 1] === ' ' || text[end - 1] === '\0') end--;
  return text.slice(start, end);
}

/** Shows control and direction characters as escapes, so that text from a drive or a file cannot steer a terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, (character) => {
    const code = character.charCodeAt(0).toString(16);
    return code.length <= 2 ? `\\x${code.padStart(2, '0')}` : `\\u${code.padStart(4, '0')}`;
  });
}

/** `JSON.stringify` lets DEL, C1 and direction characters through, and a terminal obeys them. The value is unchanged. */
export function printableJson(json: string): string {
  return json.replace(
    /[\x7f-\x9f\p{Bidi_Control}\u2028\u2029]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Reads a whole number typed as 29, 0x1d or 1Dh. Anything else gives null. */
export function parseInteger(text: string): bigint | null {
  const typed = text.trim().toLowerCase();
  if (/^(\d+|0x[0-9a-f]+)$/.test(typed)) return BigInt(typed);
  return /^[0-9a-f]+h$/.test(typed) ? BigInt(`0x${typed.slice(0, -1)}`) : null;
}
