import express from 'express';
import type { Request, Response } from 'express';
import type { z } from 'zod';
import type { Answers, Download } from '../../shared/api/routes.js';
import { HttpError } from './http-error.js';

export const BODY_LIMIT = '16kb';
export const jsonBody = express.json({ limit: BODY_LIMIT });

export interface Call<Query, Body> {
  /** A path parameter. */
  param(name: string): string;
  query: Query;
  body: Body;
  request: Request;
  response: Response;
}

/** One row of the API. Both the router and the OpenAPI description are made from these. */
export interface Route {
  key: keyof Answers | Download;
  summary: string;
  /** It needs no token. */
  open?: boolean;
  query?: z.ZodObject;
  body?: z.ZodType;
  /** The media types of a download, which writes the response itself. */
  produces?: string[];
  handle(request: Request, response: Response): Promise<unknown>;
}

type Answer<Key> = Key extends keyof Answers ? Answers[Key] : undefined;

export function checked<Schema extends z.ZodType>(
  schema: Schema | undefined,
  value: unknown,
  where: string,
): z.output<Schema> {
  const result = schema?.safeParse(value);
  if (!result || result.success) return result?.data as z.output<Schema>;
  const [issue] = result.error.issues;
  const what = issue?.path.length ? `${issue.path.join('.')} in the ${where}` : `The ${where}`;
  throw new HttpError(
    400,
    'bad-request',
    `${what}: ${issue?.message}`,
    value === undefined ? 'Send JSON, with Content-Type: application/json' : null,
  );
}

export function route<Key extends Route['key'], Query extends z.ZodObject, Body extends z.ZodType>(
  key: Key,
  description: Pick<Route, 'summary' | 'open' | 'produces'> & { query?: Query; body?: Body },
  answer: (call: Call<z.output<Query>, z.output<Body>>) => Answer<Key> | Promise<Answer<Key>>,
): Route {
  return {
    key,
    ...description,
    async handle(request, response) {
      const [query, body] = [
        checked(description.query, request.query, 'query'),
        checked(description.body, request.body, 'body'),
      ];
      return answer({ param: (name) => String(request.params[name]), query, body, request, response });
    },
  };
}
