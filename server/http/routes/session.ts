import { z } from 'zod';
import type { ServerInfo } from '../../../shared/api/server.js';
import { SESSION_COOKIE } from '../access.js';
import type { Access } from '../access.js';
import { HttpError } from '../http-error.js';
import { route } from '../route.js';
import type { Route } from '../route.js';

const COOKIE = { httpOnly: true, sameSite: 'strict' } as const;
const COOKIE_MS = 30 * 86_400_000;

export function sessionRoutes(access: Access, info: () => ServerInfo): Route[] {
  const token_required = access.tokenRequired;
  return [
    route('GET /session', { summary: 'Whether there is a need to sign in', open: true }, ({ request }) => ({
      token_required,
      signed_in: access.admits(request.headers),
    })),
    route(
      'POST /session',
      { summary: 'Exchange the token for a cookie', open: true, body: z.object({ token: z.string() }) },
      ({ body, request, response }) => {
        if (!access.isToken(body.token.trim()))
          throw new HttpError(401, 'bad-token', "That is not this server's token");
        response.cookie(SESSION_COOKIE, access.cookie, { ...COOKIE, secure: request.secure, maxAge: COOKIE_MS });
        return { token_required, signed_in: true };
      },
    ),
    route('DELETE /session', { summary: 'Drop the cookie', open: true }, ({ response }) => {
      response.clearCookie(SESSION_COOKIE, COOKIE);
      return { token_required, signed_in: !token_required };
    }),
    route('GET /server', { summary: "The server's version, mode, clock and problems" }, info),
  ];
}
