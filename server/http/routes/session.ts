import { z } from 'zod';
import type { ServerInfo } from '../../../shared/api/server.js';
import { cookieIn, SESSION_COOKIE } from '../access.js';
import type { Access } from '../access.js';
import { route } from '../route.js';
import type { Route } from '../route.js';

const COOKIE_MS = 30 * 86_400_000;

export function sessionRoutes(access: Access, basePath: string, info: () => ServerInfo): Route[] {
  const cookie = { httpOnly: true, sameSite: 'strict', path: basePath || '/' } as const;
  const token_required = access.tokenRequired;
  return [
    route('GET /session', { summary: 'Whether there is a need to sign in', open: true }, ({ request, response }) => {
      const refusal = access.refusalOf(request);
      if (refusal?.status === 429) throw refusal;
      // The cookie of an earlier token would count as a wrong one with each request.
      if (refusal && cookieIn(request.headers)) response.clearCookie(SESSION_COOKIE, cookie);
      return { token_required, signed_in: !refusal };
    }),
    route(
      'POST /session',
      { summary: 'Exchange the token for a cookie', open: true, body: z.object({ token: z.string() }) },
      ({ body, request, response }) => {
        access.signIn(request, body.token);
        response.cookie(SESSION_COOKIE, access.cookie, { ...cookie, secure: request.secure, maxAge: COOKIE_MS });
        return { token_required, signed_in: true };
      },
    ),
    route('DELETE /session', { summary: 'Drop the cookie', open: true }, ({ response }) => {
      response.clearCookie(SESSION_COOKIE, cookie);
      return { token_required, signed_in: !token_required };
    }),
    route('GET /server', { summary: "The server's version, mode, clock and problems" }, info),
  ];
}
