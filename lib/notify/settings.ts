import { alarmPrefix } from '../aws/names.js';
import type { PagingAlarm } from '../aws/paging-alarm.js';
import type { Environment } from '../project/config.js';
import type { OwnedCanary } from './compose.js';

/** What the stack and the notifier's function agree on. */
export interface NotifySettings {
  environment: Environment;
  canaries: OwnedCanary[];
  alarms: PagingAlarm[];
}

export const QUEUE_VARIABLE = 'PITBIRD_RETRY_QUEUE';

/** The partition key of the records of what each channel has been told. */
export const SENT_KEY = 'notified';

/** Counts the turns of deliveries that have been failing for minutes. It has no dimensions. */
export const OVERDUE_METRIC = 'OverdueNotifications';

/** The notifier's own alarms begin with this. */
export const notifierAlarmPrefix = (environment: Environment): string =>
  `${alarmPrefix(environment)}_notify/`;
