import { dirname, relative, resolve, sep } from 'node:path';
import { chainOfImports, resolveImport } from './import-graph.js';

const ROOT = resolve(import.meta.dirname, '..');

/** The top-level folders that each one may import, besides itself. */
const MAY_IMPORT = { shared: [], 'firmware-sim': ['shared'], server: ['shared'], web: ['shared'] };

/** Only here is a chassis started or steered. The rest of the server learns of a drive through bytes on a link. */
const SIMULATOR_GATEWAY = `server${sep}simulator${sep}`;

/** The parts of server/ from the bottom up. Each may import only those before it, so they form no circle. */
const SERVER_LAYERS = 'link requester check config simulator store delivery monitor fleet inspector http cli'.split(
  ' ',
);

function upwardImport(from, to) {
  const [own, other] = [from, to].map((path) => SERVER_LAYERS.indexOf(path.split(sep)[1]));
  return own >= 0 && other > own ? `server/${SERVER_LAYERS[own]}/ lies below server/${SERVER_LAYERS[other]}/.` : null;
}

function circle(file, specifier, seen) {
  const chain = specifier.startsWith('.') && chainOfImports(resolveImport(file, specifier), file, seen);
  return chain && `This closes a circle: ${chain.map((each) => relative(ROOT, each)).join(' > ')}`;
}

function violation(file, specifier) {
  const path = relative(ROOT, file);
  const [folder] = path.split(sep);
  if (!(folder in MAY_IMPORT)) return null;
  if (!specifier.startsWith('.')) return folder === 'shared' ? 'shared/ imports nothing from outside itself.' : null;

  const targetPath = relative(ROOT, resolve(dirname(file), specifier));
  const [target] = targetPath.split(sep);
  if (target === 'server' && folder === 'server') return upwardImport(path, targetPath);
  if (target === folder || MAY_IMPORT[folder].includes(target)) return null;
  if (folder === 'server' && target === 'firmware-sim') {
    return path.startsWith(SIMULATOR_GATEWAY) ? null : 'In server/, only server/simulator/ may import firmware-sim/.';
  }
  return `${folder}/ may not import ${target}/.`;
}

export const importRules = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const { filename } = context;
    const seen = new Set();
    const check = ({ source }) => {
      if (typeof source?.value !== 'string') return;
      const message = violation(filename, source.value) ?? circle(filename, source.value, seen);
      if (message) context.report({ node: source, message });
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};
