import { resolve } from 'node:path';
import ts from 'typescript';
import { it } from 'vitest';
import * as sim from '../../firmware-sim/index.js';
import * as main from '../../server/index.js';
import * as wire from '../../shared/index.js';
import { expectReleasedNames } from './pins.js';

const ROOT = resolve(import.meta.dirname, '../..');
const ENTRIES = {
  'nvme-mi': 'server/index.ts',
  'nvme-mi/wire': 'shared/index.ts',
  'nvme-mi/sim': 'firmware-sim/index.ts',
};

const isOurs = (symbol) =>
  symbol?.declarations?.some((node) => !node.getSourceFile().fileName.includes('node_modules'));
const isPublic = ({ name, valueDeclaration }) =>
  /^\w+$/.test(name) &&
  !(
    valueDeclaration && ts.getCombinedModifierFlags(valueDeclaration) & ts.ModifierFlags.NonPublicAccessibilityModifier
  );

/** `read(1)` and `read(2)` for a function that takes one argument or two. */
function callsOf(checker, name, signatures) {
  return signatures.flatMap(({ parameters }) => {
    const required = parameters.filter(({ valueDeclaration }) => !checker.isOptionalParameter(valueDeclaration));
    const counts = Array.from({ length: parameters.length + 1 }, (_, count) => count).slice(required.length);
    return counts.map((count) => `${name}(${count})`);
  });
}

/** The public members of a type, and theirs where they are objects of a class, as `drive.admin` is. */
function membersOf(checker, type, prefix = '') {
  const members = checker.getPropertiesOfType(type).filter((member) => isOurs(member) && isPublic(member));
  return members.flatMap((member) => {
    const name = prefix + member.name;
    const own = checker.getNonNullableType(checker.getTypeOfSymbol(member));
    const inner = !prefix && own.isClass() ? membersOf(checker, own, `${name}.`) : [];
    return [name, ...callsOf(checker, name, own.getCallSignatures()), ...inner];
  });
}

function namesOf(checker, exported) {
  const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
  const names = [];
  if (symbol.flags & ts.SymbolFlags.Type)
    names.push('(type)', ...membersOf(checker, checker.getDeclaredTypeOfSymbol(symbol)));
  if (symbol.flags & ts.SymbolFlags.Value) {
    const type = checker.getTypeOfSymbol(symbol);
    names.push('(value)', ...membersOf(checker, type));
    names.push(
      ...callsOf(checker, '', type.getCallSignatures()),
      ...callsOf(checker, 'new', type.getConstructSignatures()),
    );
  }
  return names;
}

it('keeps every export, with its members and the arguments that it takes', () => {
  const paths = Object.values(ENTRIES).map((path) => resolve(ROOT, path));
  const program = ts.createProgram(paths, {
    module: ts.ModuleKind.NodeNext,
    strict: true,
    lib: ['lib.es2023.d.ts'],
    types: [],
  });
  const checker = program.getTypeChecker();
  const found = { 'nvme-mi': Object.keys(main), 'nvme-mi/wire': Object.keys(wire), 'nvme-mi/sim': Object.keys(sim) };

  for (const [entry, path] of Object.entries(ENTRIES)) {
    const module = checker.getSymbolAtLocation(program.getSourceFile(resolve(ROOT, path)));
    for (const exported of checker.getExportsOfModule(module))
      found[`${entry} ${exported.name}`] = namesOf(checker, exported);
  }
  expectReleasedNames('library', found);
});
