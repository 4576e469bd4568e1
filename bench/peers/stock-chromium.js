// A browser function as @sparticuz/chromium's manual has it. Prints when its page was ready for a first step.
import assert from 'node:assert/strict';
import chromium from '@sparticuz/chromium';
import puppeteer from 'puppeteer-core';

const browser = await puppeteer.launch({
  args: [...chromium.args, '--disable-background-networking'],
  executablePath: await chromium.executablePath(),
  headless: 'shell',
});
try {
  const page = await browser.newPage();
  const readyAt = Date.now();
  await page.goto(process.env.BENCH_SITE);
  assert.match(await page.content(), /Lamps for every room/);
  console.log(readyAt);
} finally {
  await browser.close();
}
