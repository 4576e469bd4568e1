import { beforeEach } from 'vitest';

/** Loses the canaries' calls for a fast abort, so that only the alarms and the sweep are left. */
export function onlyAlarms(shop) {
  const when = ({ input }) => input.Payload.includes('"failed-run"');
  beforeEach(() => void shop.aws.inject({ operation: 'Invoke', kind: 'refuse', when }));
}
