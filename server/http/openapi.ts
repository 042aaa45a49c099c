import { readFile } from 'node:fs/promises';
import { z } from 'zod';
import { API_ROOT } from '../../shared/api/routes.js';
import { packagePath, packageVersion } from '../package-root.js';
import { SESSION_COOKIE } from './access.js';
import { HttpError } from './http-error.js';
import type { Route } from './route.js';

interface JsonSchema {
  properties?: Record<string, object>;
  required?: string[];
}

function schemaOf(schema: z.ZodType): JsonSchema {
  const { $schema: _dialect, ...rest } = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  return rest as JsonSchema;
}

/** What the build has made of the types in `shared/api`. */
interface AnswerSchemas {
  answers: Partial<Record<Route['key'], object>>;
  refusal: object;
  schemas: Record<string, object>;
}

const JSON_TYPE = 'application/json';

async function readAnswerSchemas(): Promise<AnswerSchemas> {
  const text = await readFile(packagePath('dist', 'answer-schemas.json'), 'utf8').catch(() => {
    throw new HttpError(503, 'not-built', "The API's description has not been built", 'Run npm run build');
  });
  return JSON.parse(text) as AnswerSchemas;
}

function contentOf({ key, produces = [JSON_TYPE] }: Route, { answers }: AnswerSchemas): object {
  const schemaAs = (type: string): object | undefined =>
    type === JSON_TYPE ? answers[key] : { type: 'string', contentMediaType: type };
  return Object.fromEntries(produces.map((type) => [type, { schema: schemaAs(type) }]));
}

function operationOf(route: Route, built: AnswerSchemas): object {
  const { key, summary, open, query, body } = route;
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
    ...(body && { requestBody: { required: true, content: { [JSON_TYPE]: { schema: schemaOf(body) } } } }),
    responses: {
      200: { description: 'Done', content: contentOf(route, built) },
      default: {
        description: 'Refused',
        content: { [JSON_TYPE]: { schema: { $ref: '#/components/schemas/Error' } } },
      },
    },
  };
}

export async function describeApi(routes: readonly Route[], basePath: string): Promise<object> {
  const built = await readAnswerSchemas();
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) {
    const [method = '', path = ''] = route.key.split(' ');
    (paths[API_ROOT + path.replace(/:(\w+)/g, '{$1}')] ??= {})[method.toLowerCase()] = operationOf(route, built);
  }
  return {
    openapi: '3.1.0',
    info: { title: 'nvme-mi', version: packageVersion(), license: { name: 'MIT', identifier: 'MIT' } },
    servers: [{ url: basePath || '/' }],
    paths,
    security: [{ token: [] }, { session: [] }, {}],
    components: {
      schemas: { ...built.schemas, Error: built.refusal },
      securitySchemes: {
        token: { type: 'http', scheme: 'bearer' },
        session: { type: 'apiKey', in: 'cookie', name: SESSION_COOKIE },
      },
    },
  };
}
