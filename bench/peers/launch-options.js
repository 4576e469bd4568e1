import { findChrome } from '../../dist/lib/probes/browser/find-chrome.js';

/** Playwright's own defaults, on Pitbird's Chromium and fonts. */
export function launchOptions() {
  const { executable, shipped } = findChrome();
  return {
    executablePath: executable,
    headless: true,
    args: ['--disable-background-networking'],
    env: { PATH: process.env.PATH, ...(shipped && { FONTCONFIG_PATH: shipped.fonts }) },
  };
}
