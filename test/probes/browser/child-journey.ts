// Run as a process of its own. It prints the result and the browser's id, and never closes the browser.
import { browserCanary } from '../../../lib/journey/canary.js';
import { runJourney } from '../../support/journey.js';

let pid;
const canary = browserCanary('x').step('s', async ({ ui, page }) => {
  pid = page.browser().process().pid;
  await ui.visit('/');
  await ui.fill('Name', 'Ann');
  await ui.click('Go');
  await ui.see('Hello Ann');
  throw new Error('Reached the end');
});
const { run, evidence } = await runJourney(canary, { baseUrl: process.argv[2] });
const message = run.steps[0].failure?.message ?? run.error;
console.log(
  JSON.stringify({ pid, message, vitals: run.vitals, screenshot: 'screenshot.png' in (evidence ?? {}) }),
);
