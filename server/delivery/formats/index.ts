import type { ReceiverFormat } from '../../config/alert-settings.js';
import { alertmanager } from './alertmanager.js';
import { discord } from './discord.js';
import type { Format } from './format.js';
import { json } from './json.js';
import { ntfy } from './ntfy.js';
import { slack } from './slack.js';
import { teams } from './teams.js';

export const FORMATS: Record<ReceiverFormat, Format> = { json, alertmanager, slack, discord, teams, ntfy };
