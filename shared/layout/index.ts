export * from './composites.js';
export type { Draft, Field, FieldNode, Incomplete } from './field.js';
export * from './scalars.js';
export * from './struct.js';
