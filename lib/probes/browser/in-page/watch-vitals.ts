import type * as WebVitals from 'web-vitals';

/** Reports each change at once, since a page that is being left may get no last word. */
export function watchVitals(library: typeof WebVitals, send: (report: string) => void): void {
  const page = { id: performance.timeOrigin, url: location.origin + location.pathname };
  for (const watch of [library.onTTFB, library.onLCP, library.onCLS]) {
    watch(({ name, value }) => send(JSON.stringify({ ...page, name, value })), { reportAllChanges: true });
  }
  // The library holds this same figure back until the load event, which one slow image can put off for ever.
  const [arrival] = performance.getEntriesByType('navigation');
  if (arrival?.responseStart) send(JSON.stringify({ ...page, name: 'TTFB', value: arrival.responseStart }));
}
