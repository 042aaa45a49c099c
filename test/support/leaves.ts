/** Every leaf as `path: text`, since nvme-cli pads text and gives 64-bit fields as numbers. */
export function leaves(value, path = '') {
  if (typeof value !== 'object' || value === null) return { [path]: String(value).trim() };
  return Object.assign({}, ...Object.entries(value).map(([key, item]) => leaves(item, `${path}.${key}`)));
}
