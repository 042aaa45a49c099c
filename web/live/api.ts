import { ref } from 'vue';
import { API_ROOT } from '../../shared/api/routes.js';
import type { Answers, Download } from '../../shared/api/routes.js';
import type { ApiError, Session } from '../../shared/api/server.js';
import { BASE_PATH } from '../base-path.js';

/** Null until the server has said whether it wants a token. */
export const session = ref<Session | null>(null);

type Values = Record<string, string | number | boolean | undefined>;

export class Refusal extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly hint: string | null = null,
  ) {
    super(message);
  }
}

/** Values that the path does not name go into the query. */
export function urlOf(route: keyof Answers | Download, values: Values = {}): string {
  const pattern = route.slice(route.indexOf(' ') + 1);
  const path = pattern.replace(/:(\w+)/g, (_, name: string) => encodeURIComponent(String(values[name])));
  const rest = Object.entries(values).filter(([name, value]) => value !== undefined && !pattern.includes(`:${name}`));
  const query = new URLSearchParams(rest.map(([name, value]) => [name, String(value)])).toString();
  return `${BASE_PATH}${API_ROOT}${path}${query && `?${query}`}`;
}

export async function call<Route extends keyof Answers>(
  route: Route,
  values?: Values,
  body?: object,
): Promise<Answers[Route]> {
  const response = await fetch(urlOf(route, values), {
    method: route.split(' ')[0],
    ...(body && { headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(body) }),
  }).catch(() => {
    throw new Refusal('unreachable', 'The server cannot be reached');
  });
  const answer: unknown = await response.json().catch(() => null);
  if (response.ok && answer !== null) return answer as Answers[Route];
  if (response.status === 401) session.value = { token_required: true, signed_in: false };
  const error = (answer as ApiError | null)?.error;
  throw new Refusal(
    error?.code ?? 'failed',
    error?.message ?? `The server answered with status ${response.status}`,
    error?.hint,
  );
}
