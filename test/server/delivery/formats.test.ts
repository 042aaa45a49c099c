import { describe, expect, it } from 'vitest';
import { FORMATS } from '../../../server/delivery/formats/index.js';
import { alertOf, PUBLIC_URL } from '../../support/receivers.js';

const AT = '2026-01-01T00:00:05.000Z';
const noticeOf = (index, own = {}, more = {}) => ({
  ...{ event: 'raised', at: AT, chassis: 'rack 12', alert: alertOf(index, own) },
  ...more,
});
const many = (count, ownOf) => Array.from({ length: count }, (_, index) => noticeOf(index, ownOf(index)));
const write = (format, notices, publicUrl = PUBLIC_URL) =>
  FORMATS[format].write(notices, { publicUrl, wallMs: Date.parse(AT) });

/** Each checks a request against its service's manual, and gives the text that people would see. */
const CHATS = {
  slack({ body }) {
    const { text, mrkdwn } = JSON.parse(body);
    expect(text.length).toBeLessThanOrEqual(4000);
    expect(mrkdwn).toBe(false);
    expect(text).not.toMatch(/[<>]|&(?!amp;|lt;|gt;)/);
    return text;
  },
  discord({ body }) {
    const { content, embeds, allowed_mentions } = JSON.parse(body);
    expect(content.length).toBeLessThanOrEqual(2000);
    expect(embeds).toHaveLength(1);
    expect(embeds[0].description.length).toBeLessThanOrEqual(4096);
    expect(allowed_mentions).toEqual({ parse: [] });
    return withoutMarkdown(`${content}\n${embeds[0].description}`);
  },
  teams({ body }) {
    expect(Math.max(Buffer.byteLength(body), Buffer.byteLength(body, 'utf16le'))).toBeLessThanOrEqual(28_000);
    const message = JSON.parse(body);
    const content = { type: 'AdaptiveCard', version: '1.2' };
    expect(message).toMatchObject({
      type: 'message',
      attachments: [{ contentType: 'application/vnd.microsoft.card.adaptive', content }],
    });
    const blocks = message.attachments[0].content.body;
    expect(new Set(blocks.map(({ type }) => type))).toEqual(new Set(['TextBlock']));
    return withoutMarkdown(blocks.map(({ text }) => text).join('\n'));
  },
  ntfy({ body, headers }) {
    expect(Buffer.byteLength(body)).toBeLessThan(4096);
    expect(headers.priority).toMatch(/^[1-5]$/);
    expect(Object.values(headers).join()).toMatch(/^[ -~]+$/);
    expect(JSON.stringify(headers)).not.toMatch(/SN\d|evil/);
    return `${headers.title}\n${body}`;
  },
};

/** Only our own links may be markup. */
function withoutMarkdown(text) {
  const plain = text.replace(/\[(?:Open|Recording)\]\((http:\/\/bmc\.test[^\s()]*)\)/g, '$1');
  expect(plain.replace(/\\./gs, '')).not.toMatch(/[*_~`|[\]<>{}\\]/);
  return plain.replace(/\\(.)/gs, '$1');
}

const HOSTILE = [
  '<!channel> <@U123> <#C1> <at>all</at>',
  '@everyone @here <@&1>',
  '[click](https://evil.example) <https://evil.example|click> www.evil.example',
  '**b** _i_ ~~s~~ ||x|| `c` ```\n# h\n> q \\',
  'x\r\nPriority: 5\r\nClick: http://evil.example\0\x1b[31m\u202e',
  '{{DATE(2017-02-14T06:08:39Z)}} &lt; =?UTF-8?B?ZXZpbA==?=',
  ...['&', '\x01', '💥', '\ud800', '@'].map((character) => character.repeat(5000)),
];

describe.each(Object.entries(CHATS))('%s', (format, read) => {
  it('names the chassis, slot, serial number and reason, and links to the drive and the recording', () => {
    const seen = read(write(format, [noticeOf(3, { recording: '/api/v1/recordings/7' })]));
    const links = [`${PUBLIC_URL}/drives/bay-3`, `${PUBLIC_URL}/api/v1/recordings/7`];
    for (const part of ['rack 12', 'bay-3', 'SN3x', '93 % of the rated life', '00:00:05 UTC', ...links])
      expect(seen).toContain(part);
  });

  it.each(HOSTILE.map((text, index) => [index, text]))(
    'keeps hostile text %d as text, within its limits',
    (_, text) => {
      const own = () => ({ serial: text, model: text, reason: text });
      for (const count of [1, 3, 24]) {
        const letter = write(format, many(count, own));
        const seen = read(letter);
        expect(letter.count).toBe(count);
        expect(seen.replaceAll('bmc.test', '')).not.toMatch(/@\w|<!|\w\.example|:\/\/evil|[^\P{Cc}\n]|\u202e/u);
        expect(seen).not.toMatch(/\n(?!Raised|Details|And)/);
      }
    },
  );

  it('keeps its limits with the longest names too', () => {
    const long = '&💥'.repeat(300);
    const notice = noticeOf(0, { drive_id: 'x'.repeat(100), serial: long, model: long, reason: long });
    read(write(format, [{ ...notice, chassis: long }], `http://bmc.test/${'p'.repeat(184)}`));
  });

  it('tells of 24 lost drives in one message that names each', () => {
    const reasonOf = (index) =>
      `No answer from the drive behind channel ${index}: ${'the bus is held low; '.repeat(8)}`;
    const storm = many(24, (index) => ({
      kind: 'lost',
      serial: `S6XYZ0W90123456${1000 + index}`,
      reason: reasonOf(index),
    }));
    const letter = write(format, storm);
    const seen = read(letter);
    expect(letter.count).toBe(24);
    for (const { alert } of storm) expect(seen).toContain(`${alert.drive_id} (${alert.serial})`);
    expect(seen).toContain(`${PUBLIC_URL}/alerts`);
  });

  it('tells of 5,000 in one message that counts those it cannot name', () => {
    const letter = write(
      format,
      many(5000, () => ({})),
    );
    const seen = read(letter);
    expect(letter.count).toBe(5000);
    expect(seen.match(/SN\d+x/g).length + Number(/and (\d+) more/.exec(seen)[1])).toBe(5000);
  });

  it('never puts a later change of a drive before an earlier one', () => {
    const wave = (event, indexes) => indexes.map((index) => noticeOf(index, {}, { event }));
    const notices = [...wave('raised', [0, 1, 2]), ...wave('cleared', [0, 1]), ...wave('raised', [3, 0])];
    const lines = read(write(format, notices)).split('\n').slice(1, -1);
    expect(lines.map((line) => line.match(/^\w+|bay-\d/g).join(' '))).toEqual([
      'Raised bay-0 bay-1 bay-2 bay-3',
      'Cleared bay-0 bay-1',
      'Raised bay-0',
    ]);
  });
});

it('gives ntfy a priority, a link, and a title in RFC 2047 where it is not ASCII', () => {
  const { headers } = write('ntfy', [noticeOf(0, { severity: 'critical' }, { chassis: 'Köln' })]);
  const [, encoded] = /^=\?UTF-8\?B\?(.*)\?=$/.exec(headers.title);
  expect(Buffer.from(encoded, 'base64').toString()).toBe('NVMe alert raised in Köln bay-0: wear');
  expect(headers).toMatchObject({ priority: '5', click: `${PUBLIC_URL}/drives/bay-0` });
});

it('gives Alertmanager no time in the future, and no end before its start', () => {
  const ahead = '2032-01-01T00:00:00.000Z';
  const notice = noticeOf(0, { kind: 'media-errors', raised_at: ahead }, { event: 'cleared', at: ahead });
  const [{ labels, startsAt, endsAt }] = JSON.parse(write('alertmanager', [notice]).body);
  expect([startsAt, endsAt]).toEqual([AT, AT]);
  expect(labels).toEqual({
    ...{ alertname: 'NvmeMediaErrors', chassis: 'rack 12', slot: 'bay-0' },
    ...{ serial: 'SN0x', kind: 'media-errors', severity: 'warning' },
  });
});
