import { z } from 'zod';
import { webAddress } from './schemas.js';

export const RECEIVER_FORMATS = ['json', 'alertmanager', 'slack', 'discord', 'teams', 'ntfy'] as const;
export type ReceiverFormat = (typeof RECEIVER_FORMATS)[number];

const MAX_RECEIVERS = 32;
const DEFAULT_TIMEOUT_SECONDS = 10;
/** What the `webhook` block goes by among the receivers. */
export const WEBHOOK = 'webhook';

/** The `webhook` block of the configuration. */
export const webhookSettings = z.strictObject({
  url: webAddress,
  headers: z.record(z.string().regex(/^[\w-]+$/), z.string().regex(/^[ -~]*$/, 'takes plain ASCII')).default({}),
});

const receiver = webhookSettings.extend({
  format: z.enum(RECEIVER_FORMATS).default('json'),
  name: z
    .string()
    .regex(/^[\w.-]{1,64}$/, 'takes up to 64 letters, digits, dots, dashes and underscores')
    .refine((name) => name !== WEBHOOK, 'this name is kept for the webhook block')
    .optional(),
  timeout_seconds: z.number().min(0.1).max(300).default(DEFAULT_TIMEOUT_SECONDS),
});

const receivers = z
  .array(receiver)
  .max(MAX_RECEIVERS, `there are more than ${MAX_RECEIVERS} receivers`)
  .superRefine((list, context) => {
    list.forEach(({ name, format, url }, index) => {
      const complain = (key: string, message: string): void =>
        context.addIssue({ code: 'custom', path: [index, key], message });
      if (name && list.findIndex((other) => other.name === name) < index)
        complain('name', 'another receiver has this name');
      if (format === 'ntfy' && URL.canParse(url) && new URL(url).pathname === '/')
        complain('url', "takes the topic's address, as in https://ntfy.example.com/drives");
    });
  });

/** The `alerts` block of the configuration. */
export const alertSettings = z.strictObject({
  receivers: receivers.default([]),
  public_url: webAddress
    .max(200, 'takes at most 200 characters')
    .refine((url) => !/[?#]|\/\/[^/]*@/.test(url), 'goes into every message, so it takes no user, password, ? or #')
    .optional(),
  group_seconds: z.number().min(0).max(600).default(3),
});

export interface DeliverySettings {
  alerts: z.output<typeof alertSettings>;
  webhook?: z.output<typeof webhookSettings>;
}

export type ReceiverSettings = Required<z.output<typeof receiver>>;

/** Every receiver, the webhook first. One without a name goes by its format, as `slack` or `slack-2`. */
export function receiversOf({ alerts, webhook }: DeliverySettings): ReceiverSettings[] {
  const taken = new Set(alerts.receivers.map(({ name }) => name));
  const freeName = (format: string): string => {
    let name = format;
    for (let count = 2; taken.has(name); count++) name = `${format}-${count}`;
    taken.add(name);
    return name;
  };
  const listed = alerts.receivers.map((each) => ({ ...each, name: each.name ?? freeName(each.format) }));
  if (!webhook) return listed;
  return [{ ...webhook, name: WEBHOOK, format: 'json', timeout_seconds: DEFAULT_TIMEOUT_SECONDS }, ...listed];
}
