import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { test } from 'tapframe';
import { launchChromium } from '../helpers/chromium.js';
import { diary } from '../results/history/reports.js';

const NAMES = Array.from({ length: 20_000 }, (_, at) => `case_${at}`);
const MARKUP = '<img src=x onerror=alert(1)>';

test('the history of 20,000 tests shows in Chromium, on light and dark', { timeout: 300_000 }, async (t) => {
  const p = diary(t);
  const passing = Object.fromEntries(NAMES.map((name) => [name, 'p']));
  for (const [at, flaky] of [...'fpfpf'].entries()) {
    const cases = {
      old: 'f',
      ...passing,
      [MARKUP.replace('<', '&lt;')]: flaky,
      newest: at === 4 ? 'f' : 'p',
    };
    await p.report(cases, at === 4 ? ['--reporter=html=report.html'] : []);
  }
  const browser = await launchChromium();
  t.defer(() => browser.close());
  const colours = [];
  for (const colorScheme of ['light', 'dark']) {
    const page = await browser.newPage({ offline: true, colorScheme });
    const trouble = [];
    page.on('pageerror', (error) => trouble.push(error.message));
    page.on('console', (message) => trouble.push(message.text()));
    await page.goto(pathToFileURL(p.path('report.html')).href);
    const classesOf = (selector) =>
      page.locator(selector).evaluateAll((cells) => cells.map((cell) => cell.className).join(' '));
    t.eq((await page.locator('#list .name').allTextContents()).slice(0, 3), [
      'shop > newest',
      'shop > old',
      `shop > ${MARKUP}`,
    ]);
    t.eq(await classesOf('#list li:first-child .strip i'), 'p p p p f');
    t.eq(await classesOf('#trend span'), 'bad bad bad bad bad');
    t.match(await page.locator('#history li').last().textContent(), `${MARKUP}: failed 3 of 5 runs (60%)`);
    colours.push(
      await page
        .locator('.strip .f')
        .first()
        .evaluate((cell) => getComputedStyle(cell).backgroundColor),
    );
    if (process.env.SCREENSHOTS)
      await page.screenshot({ path: join(process.env.SCREENSHOTS, `${colorScheme}.png`) });
    await page.fill('#search', 'case_19999');
    t.eq(await classesOf('#list .strip i'), 'p p p p p');
    t.eq(trouble, []);
  }
  t.eq(new Set(colours).size, 2);
});
