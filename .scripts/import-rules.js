import { dirname, relative, resolve, sep } from 'node:path';

const ROOT = resolve(import.meta.dirname, '..');

/** The top-level folders that each one may import, besides itself. */
const MAY_IMPORT = { shared: [], 'firmware-sim': ['shared'], server: ['shared'], web: ['shared'] };

/** Only here is a chassis started or steered. The rest of the server learns of a drive through bytes on a link. */
const SIMULATOR_GATEWAY = `server${sep}simulator${sep}`;

function violation(file, specifier) {
  const path = relative(ROOT, file);
  const [folder] = path.split(sep);
  if (!(folder in MAY_IMPORT)) return null;
  if (!specifier.startsWith('.')) return folder === 'shared' ? 'shared/ imports nothing from outside itself.' : null;

  const [target] = relative(ROOT, resolve(dirname(file), specifier)).split(sep);
  if (target === folder || MAY_IMPORT[folder].includes(target)) return null;
  if (folder === 'server' && target === 'firmware-sim') {
    return path.startsWith(SIMULATOR_GATEWAY) ? null : 'In server/, only server/simulator/ may import firmware-sim/.';
  }
  return `${folder}/ may not import ${target}/.`;
}

export const importRules = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const check = ({ source }) => {
      const message = typeof source?.value === 'string' && violation(context.filename, source.value);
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
