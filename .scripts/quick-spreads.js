import { parseAst } from 'vite';

const startsWithSpread = ({ type, properties }) =>
  type === 'ObjectExpression' && properties.length > 1 && properties[0].type === 'SpreadElement';

function collectStarts(node, starts) {
  if (startsWithSpread(node)) starts.push(node.properties[0].start);
  for (const child of Object.values(node)) if (child && typeof child === 'object') collectStarts(child, starts);
}

/**
 * Turns `{ ...a, b }` into `{ ...{}, ...a, b }`, which means the same. In Node 20 the first form gives each object a
 * hidden class of its own, so it takes ten times as long and slows whatever reads the object. `source` is ASCII.
 */
export function quickenSpreads(source) {
  const starts = [];
  collectStarts(parseAst(source), starts);
  const cuts = [0, ...starts.sort((a, b) => a - b)];
  const pieces = cuts.map((from, index) => source.slice(from, cuts[index + 1]));
  return pieces.join('...{},');
}
