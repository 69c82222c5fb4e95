import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, test } from 'tapframe';
import { html } from '../../reporters/html/index.ts';
import { launchChromium } from '../helpers/chromium.js';
import { project } from '../helpers/project.js';
import { eventsFilledWith, failed, play, result } from '../reporters/text-samples.js';

const FILES = {
  'cart.test.js': `import { test } from 'tapframe';
    test('adds', async (t) => t.eq(await new Promise((done) => setTimeout(done, 50, 1)), 1));
    test('totals', (t) => { console.log('needle'); t.eq({ sum: 41 }, { sum: 42 }); });
    test.skip('later', () => {});`,
  'shop.test.js': `import { test } from 'tapframe';
    test('opens', (t) => t.likely(false, 'too slow'));
    test('shaky', { retries: 1 }, (t) => t.eq(t.attempt, 2));`,
};

describe('the HTML report in Chromium', { timeout: 60_000 }, () => {
  let browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());

  test('starts with the failures, folds what is long or repeated, and names shards', async (t) => {
    const folder = project(t, {
      ...FILES,
      'a.test.js': `import { test } from 'tapframe';
        test('long', { retries: 1 }, () => { throw new Error('row\\n'.repeat(99) + 'last row'); });
        test('excused', (t) => t.fail());`,
      'q.json': [{ test: '* > excused', reason: 'known' }],
    });
    for (const shard of [1, 2])
      await folder.run([`--shard=${shard}/2`, `--reporter=events=logs/${shard}.jsonl`]);
    await folder.run([
      'report',
      'logs',
      '--history=h.json',
      '--quarantine=q.json',
      '--reporter=html=report.html',
    ]);
    for (const [width, lowest] of [
      [1280, 280],
      [390, 480],
    ]) {
      const page = await open(t, folder, { viewport: { width, height: 800 } });
      const first = page.locator('#list > li').first();
      t.op((await first.boundingBox()).y, '<', lowest);
      t.eq(await page.evaluate(() => document.documentElement.scrollWidth), width);
      t.match(await first.innerText(), /attempt 1 failed as attempt 2 did\s+Error: row[\s\S]*88 more lines/);
      t.assert(!/^last row/m.test(await first.innerText()));
      await first.getByText('88 more lines').last().click();
      t.match(await first.innerText(), /^last row/m);
      t.match(await page.locator('#timeline').innerText(), /Shard 1, worker 1[\s\S]*Shard 2, worker 1/);
      t.match(await page.locator('fieldset').innerText(), /Failed 2\s+Flaky 1\s+Warnings 1\s+Passed 3/);
      t.match(await page.locator('#trend > *').getAttribute('title'), '2 failed, 1 flaky, 3 passed');
    }
  });

  /** Also fails the test on any script error, policy violation or request beyond the page itself. */
  async function open(t, folder, options) {
    const page = await browser.newPage({ offline: true, ...options });
    const url = pathToFileURL(folder.path('report.html')).href;
    const trouble = [];
    page.on('pageerror', (error) => trouble.push(error.message));
    page.on('console', (message) => trouble.push(message.text()));
    page.on('request', (request) => request.url() === url || trouble.push(request.url()));
    t.defer(() => t.eq(trouble, []));
    t.defer(() => page.close());
    await page.goto(url);
    return page;
  }
  const names = (page) => page.locator('#list .name').allTextContents();

  async function realRun(t) {
    const folder = project(t, FILES);
    t.eq((await folder.run(['--jobs', '2', '--reporter', 'html=report.html'])).code, 1);
    return folder;
  }

  test('the bundled page works from the keyboard alone', async (t) => {
    const page = await open(t, await realRun(t));
    const { keyboard } = page;
    t.eq(await names(page), ['totals', 'shaky', 'opens', 'later', 'adds']);
    t.match(await page.locator('.failed pre').innerText(), /- .*42.*\+ .*41.*needle/s);

    // On a red page, the timeline is last.
    await keyboard.press('Shift+Tab');
    await keyboard.press('ArrowRight');
    const file = await page.locator('.bar:focus').getAttribute('data-file');
    t.eq(file, await page.locator('.bar').nth(1).getAttribute('data-file'));
    await keyboard.press('Enter');
    t.eq(await names(page), file === 'shop.test.js' ? ['shaky', 'opens'] : ['totals', 'later', 'adds']);

    await keyboard.press('Escape');
    await keyboard.type('/NEEDLE cart');
    t.eq(await names(page), ['totals']);
    await keyboard.type('x');
    t.eq(await page.locator('#shown').innerText(), 'Nothing matches.');
    await keyboard.press('Escape');

    await keyboard.press('Tab');
    for (const expected of [['totals'], ['shaky'], ['opens'], ['shaky', 'opens', 'adds']]) {
      await keyboard.press('ArrowRight');
      t.eq(await names(page), expected);
    }
    for (const key of ['Tab', 'Space']) await keyboard.press(key);
    const durations = await page.locator('.duration').allTextContents();
    const shown = durations.map(
      (text) => Number.parseFloat(text.replace('<1', '0')) * (/ms/.test(text) ? 1 : 1000),
    );
    t.eq(
      shown,
      shown.toSorted((a, b) => b - a),
    );
    t.eq(await page.locator('details[open]').count(), 2);
    for (const key of ['Tab', 'Enter']) await keyboard.press(key);
    t.eq(await page.locator('details[open]').count(), 1);
  });

  test('shows the failures where scripts are forbidden', async (t) => {
    const page = await open(t, await realRun(t), { javaScriptEnabled: false });
    t.eq(await page.locator('h1').innerText(), 'Failed');
    t.match(await page.locator('.failed pre').innerText(), /needle/);
    t.assertFalse(await page.locator('#controls').isVisible());
  });

  test('all text has a contrast of 4.5 or more', {
    params: { colorScheme: ['light', 'dark'] },
  }, async (t) => {
    const page = await open(t, await realRun(t), t.params);
    const pairs = await page.locator('h1, p, span, pre, .bar').evaluateAll((elements) =>
      elements.map((element) => {
        let backdrop = element;
        while (getComputedStyle(backdrop).backgroundColor.startsWith('rgba'))
          backdrop = backdrop.parentElement;
        return [getComputedStyle(element).color, getComputedStyle(backdrop).backgroundColor];
      }),
    );
    const linear = (value) => (value <= 10 ? value / 255 / 12.92 : ((value / 255 + 0.055) / 1.055) ** 2.4);
    const luminance = (colour) => {
      const [red, green, blue] = colour.match(/\d+/g).map(Number).map(linear);
      return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
    };
    t.op(pairs.length, '>', 50);
    for (const pair of pairs) {
      const [text, ground] = pair.map(luminance);
      t.op(t.params.colorScheme === 'dark' ? text / ground : ground / text, '>=', 4.5, '%s on %s', ...pair);
    }
  });

  test('awkward names stay text, before and after the script draws them', async (t) => {
    const awkward = `</script><!--<script>"'><img src=x onerror="document.title='ran'">&lt;`;
    const folder = project(t);
    await play(html(folder.path('report.html')), eventsFilledWith(awkward), { command: 'tapframe' });
    const page = await open(t, folder);
    for (const query of ['', 'onerror']) {
      await page.locator('#search').fill(query);
      t.eq((await names(page))[0], `${awkward} > ${awkward}`);
      t.eq([await page.locator('img').count(), await page.locator('script').count()], [0, 2]);
    }
    t.eq(await page.locator('.bar').getAttribute('data-file'), awkward);
  });

  test('50,000 tests are all searched, and drawn a page at a time', async (t) => {
    const folder = project(t);
    const events = Array.from({ length: 49_999 }, (_, n) =>
      result(`handles case ${n}.`, { file: `test/area${Math.floor(n / 100)}.test.ts`, suite: ['a suite'] }),
    );
    await play(html(folder.path('report.html')), [...events, failed('last')]);
    const started = performance.now();
    const page = await open(t, folder);
    t.eq(await page.locator('#shown').innerText(), 'Showing 100 of 50000.');
    const loaded = await page.evaluate(() => performance.getEntriesByType('navigation')[0].loadEventEnd);
    t.log.info(
      'loaded in %d ms, %d ms with a new tab',
      Math.round(loaded),
      Math.round(performance.now() - started),
    );
    t.eq((await names(page))[0], 'last');
    await page.locator('#more').click();
    t.eq((await names(page)).length, 600);
    await page.locator('#search').fill('49998.');
    t.eq(await names(page), ['a suite > handles case 49998.']);
  });
});
