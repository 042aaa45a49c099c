import { z } from 'zod';
import { API_ROOT } from '../../shared/api/routes.js';
import { SESSION_COOKIE } from './access.js';
import type { Route } from './route.js';

interface JsonSchema {
  properties?: Record<string, object>;
  required?: string[];
}

function schemaOf(schema: z.ZodType): JsonSchema {
  const { $schema: _dialect, ...rest } = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  return rest as JsonSchema;
}

const errorSchema = z.object({
  error: z.object({ code: z.string(), message: z.string(), hint: z.string().nullable() }),
});

function operationOf({ key, summary, open, query, body, produces = ['application/json'] }: Route): object {
  const { properties = {}, required = [] } = query ? schemaOf(query) : {};
  return {
    summary,
    operationId: key.toLowerCase().replace(/\W+/g, '-'),
    ...(open && { security: [] }),
    parameters: [
      ...Array.from(key.matchAll(/:(\w+)/g), ([, name]) => ({
        name,
        in: 'path',
        required: true,
        schema: { type: 'string' },
      })),
      ...Object.entries(properties).map(([name, schema]) => ({
        name,
        in: 'query',
        required: required.includes(name),
        schema,
      })),
    ],
    ...(body && { requestBody: { required: true, content: { 'application/json': { schema: schemaOf(body) } } } }),
    responses: {
      200: { description: 'Done', content: Object.fromEntries(produces.map((type) => [type, {}])) },
      default: {
        description: 'Refused',
        content: { 'application/json': { schema: { $ref: '#/components/schemas/Error' } } },
      },
    },
  };
}

export function describeApi(routes: readonly Route[], version: string, basePath: string): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) {
    const [method = '', path = ''] = route.key.split(' ');
    (paths[API_ROOT + path.replace(/:(\w+)/g, '{$1}')] ??= {})[method.toLowerCase()] = operationOf(route);
  }
  return {
    openapi: '3.1.0',
    info: { title: 'nvme-mi', version, license: { name: 'MIT', identifier: 'MIT' } },
    servers: [{ url: basePath || '/' }],
    paths,
    security: [{ token: [] }, { session: [] }, {}],
    components: {
      schemas: { Error: schemaOf(errorSchema) },
      securitySchemes: {
        token: { type: 'http', scheme: 'bearer' },
        session: { type: 'apiKey', in: 'cookie', name: SESSION_COOKIE },
      },
    },
  };
}
