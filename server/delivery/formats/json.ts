import { driveLink, recordingLink } from '../links.js';
import { asJson } from './format.js';
import type { Format } from './format.js';

export const json: Format = {
  write([notice], { publicUrl }) {
    const { event, chassis, alert } = notice;
    const links = { url: driveLink(publicUrl, notice), recording_url: recordingLink(publicUrl, notice) };
    return { ...asJson({ event, chassis, alert, ...links }), count: 1 };
  },
};
