// Turns the types of shared/api/routes.ts into JSON Schema, for the OpenAPI description. It asks the compiler what each type
// comes to, since the answers hold types that are inferred from the layouts' tables.
import ts from 'typescript';

const { TypeFlags, SymbolFlags } = ts;
const ENTRY = 'shared/api/routes.ts';

/** The compiler sees only strings in these aliases, so they are told by their names. */
const STRING_ALIASES = { Time: { format: 'date-time' }, Counter: { pattern: '^\\d+$' } };

function aliasOf(property) {
  const declared = property.declarations?.[0]?.type?.getText() ?? '';
  return STRING_ALIASES[declared.replace(' | null', '')];
}

class Schemas {
  /** By name, as `components.schemas` holds them. */
  named = {};
  #names = new Map();

  constructor(checker) {
    this.checker = checker;
  }

  of(type) {
    const { checker } = this;
    const { flags } = type;
    if (flags & TypeFlags.Null) return { type: 'null' };
    if (flags & TypeFlags.Boolean) return { type: 'boolean' };
    if (flags & TypeFlags.BooleanLiteral) return { type: 'boolean', const: type === checker.getTrueType() };
    if (type.isStringLiteral() || type.isNumberLiteral()) return { type: typeof type.value, const: type.value };
    if (flags & TypeFlags.StringLike) return { type: 'string' };
    if (flags & TypeFlags.Number) return { type: 'number' };
    if (flags & TypeFlags.NonPrimitive) return { type: 'object' };
    if (flags & TypeFlags.Unknown) return {};
    if (type.isUnion()) return this.#ofAny(type.types);
    if (checker.isArrayType(type)) return { type: 'array', items: this.of(checker.getTypeArguments(type)[0]) };
    if (checker.isTupleType(type)) return this.#ofTuple(checker.getTypeArguments(type));
    const isRecord = flags & (TypeFlags.Object | TypeFlags.Intersection) && type.getCallSignatures().length === 0;
    if (isRecord) return this.#reference(type) ?? this.#ofObject(type);
    throw new Error(`An answer in ${ENTRY} holds ${checker.typeToString(type)}, which JSON cannot carry`);
  }

  #ofTuple(members) {
    const prefixItems = members.map((member) => this.of(member));
    return { type: 'array', prefixItems, minItems: members.length, maxItems: members.length };
  }

  #ofAny(types) {
    const members = types.filter(({ flags }) => !(flags & TypeFlags.Undefined));
    const words = members.filter((member) => member.isStringLiteral());
    const booleans = members.filter(({ flags }) => flags & TypeFlags.BooleanLiteral);
    const merged = booleans.length === 2 ? [...words, ...booleans] : words;
    const options = [
      ...(words.length > 0 ? [{ type: 'string', enum: words.map(({ value }) => value) }] : []),
      ...(booleans.length === 2 ? [{ type: 'boolean' }] : []),
      ...members.filter((member) => !merged.includes(member)).map((member) => this.of(member)),
    ];
    if (options.length === 1) return options[0];
    const arePlain = options.every((option) => option.type && Object.keys(option).length === 1);
    return arePlain ? { type: options.map(({ type }) => type) } : { anyOf: options };
  }

  /** An interface is written once, under its name, which also lets it hold itself. */
  #reference(type) {
    if (!type.isClassOrInterface()) return null;
    if (!this.#names.has(type)) {
      let { name } = type.symbol;
      for (let count = 2; name in this.named; count++) name = `${type.symbol.name}${count}`;
      this.#names.set(type, name);
      this.named[name] = this.#described(type.symbol);
      Object.assign(this.named[name], this.#ofObject(type));
    }
    return { $ref: `#/components/schemas/${this.#names.get(type)}` };
  }

  #ofObject(type) {
    const properties = {};
    const required = [];
    for (const property of this.checker.getPropertiesOfType(type)) {
      const own = this.checker.getTypeOfSymbol(property);
      if (own.flags & (TypeFlags.Undefined | TypeFlags.Never)) continue;
      properties[property.name] = { ...this.#described(property), ...this.of(own), ...aliasOf(property) };
      const mayBeMissing = own.isUnion() && own.types.some(({ flags }) => flags & TypeFlags.Undefined);
      if (!mayBeMissing && !(property.flags & SymbolFlags.Optional)) required.push(property.name);
    }
    const others = type.getStringIndexType() ?? type.getNumberIndexType();
    return { type: 'object', properties, required, ...(others && { additionalProperties: this.of(others) }) };
  }

  #described(symbol) {
    const comment = ts.displayPartsToString(symbol.getDocumentationComment(this.checker));
    return comment ? { description: comment.replace(/\s+/g, ' ') } : {};
  }
}

/** The schema of each route's answer, and the named schemas to which they refer. */
export function answerSchemas() {
  const { config } = ts.readConfigFile('shared/tsconfig.json', ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, 'shared');
  const program = ts.createProgram([ENTRY], options);
  const checker = program.getTypeChecker();
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(ENTRY)));
  const typeNamed = (name) => checker.getDeclaredTypeOfSymbol(exported.find((symbol) => symbol.name === name));
  const schemas = new Schemas(checker);
  const routes = ['Answers', 'JsonDownloads'].flatMap((name) => checker.getPropertiesOfType(typeNamed(name)));
  const answers = Object.fromEntries(routes.map((route) => [route.name, schemas.of(checker.getTypeOfSymbol(route))]));
  return { answers, refusal: schemas.of(typeNamed('Refused')), schemas: schemas.named };
}
