import type { Frame, Page } from 'puppeteer-core';
import { withTimeout } from '../../journey/clock.js';
import { ask, frameHidden } from './frames.js';
import type { Query, Sighting } from './in-page/query.js';

/** One stuck advert must not hold up the search of the page around it. */
const FRAME_MS = 1000;

export interface Search {
  best?: Sighting & { frame: Frame };
  /** False when a visible frame did not answer, so that absence is not proved. */
  complete: boolean;
}

async function surveyChild(frame: Frame, query: Query): Promise<Search> {
  const survey = withTimeout('A frame', FRAME_MS, () => ask(frame, 'survey', query)).then(
    (sighting) => ({ sighting }),
    () => undefined,
  );
  const [answer, hidden] = await Promise.all([
    survey,
    withTimeout('A frame', FRAME_MS, () => frameHidden(frame)).catch(() => null),
  ]);
  if (!answer || hidden === null) return { complete: Boolean(hidden) };
  return {
    complete: true,
    best: answer.sighting && { ...answer.sighting, frame, ...(hidden && { hidden, rank: 4 }) },
  };
}

/** Finds the best match in any frame. The main frame wins a tie. */
export async function search(page: Page, query: Query): Promise<Search> {
  const main = page.mainFrame();
  const sighting = await ask(main, 'survey', query);
  const own: Search = { complete: true, best: sighting && { ...sighting, frame: main } };
  if (sighting && !sighting.hidden && (sighting.rank === 0 || query.purpose === 'see')) return own;

  // A frame has no address until it loads, which a lazy one may never do.
  const children = page.frames().filter((frame) => frame !== main && frame.url());
  const searches = [own, ...(await Promise.all(children.map((frame) => surveyChild(frame, query))))];
  const found = searches.flatMap(({ best }) => best ?? []).sort((a, b) => a.rank - b.rank);
  return { best: found[0], complete: searches.every(({ complete }) => complete) };
}
