// What a test can count on in a window, whichever package makes it.
import { readFileSync } from 'node:fs';
import { describe, test } from 'tapframe';
import { DOMS, domProject, HEAD } from './kit.js';

for (const name of DOMS) {
  describe(name, () => {
    test("the web's functions, clocks and Testing Library work together", async (t) => {
      const p = domProject(t, {
        'a.test.js': `${HEAD} test('fakes time in plain Node first', (t) => t.clock.install());`,
        'b.test.jsx': readFileSync(new URL('in-a-window.jsx', import.meta.url), 'utf8').replace('NAME', name),
      });
      const { code, counts, stdout } = await p.results(['--jobs=1', '--timeout=30000']);
      t.eq([code, counts.passed, counts.warnings], [0, 16, 0], '%s', stdout);
    });

    test('checks tell nodes and forms apart, and show markup', async (t) => {
      const p = domProject(t, {
        'a.test.js': `${HEAD} document.body.innerHTML = '<p>a</p><p>b</p>';
          const [first, second] = document.body.children;
          test('elements', (t) => t.eq([first], [second]));
          test('texts', (t) => t.eq(first.firstChild, second.firstChild));
          test('forms', (t) => { const form = new FormData(); form.set('a', '1'); t.eq(form, new FormData()); });
          test('the same', (t) => { console.log(first); t.eq([first], [document.querySelector('p')]); });`,
      });
      const { tests, statuses } = await p.results([`--environment=${name}`, '--timeout=30000']);
      t.eq(statuses, { elements: 'failed', texts: 'failed', forms: 'failed', 'the same': 'passed' });
      t.eq(
        tests.elements.problems[0].actual,
        "[ HTMLParagraphElement { nodeName: 'P', content: '<p>a</p>' } ]",
      );
      t.eq(tests['the same'].output[0].text, '<p>a</p>\n');
    });

    test('errors in listeners and timers are red, and the console goes to the test', async (t) => {
      const p = domProject(t, {
        'a.test.js': `${HEAD}
          const fail = (message) => () => { throw new Error(message); };
          const click = (listener) => { const b = document.createElement('button'); b.addEventListener('click', listener); b.click(); };
          test('listener', () => click(fail('from a listener')));
          test('async listener', () => { click(async () => fail('from a promise')()); return sleep(20); });
          test('timer', () => { window.setTimeout(fail('from a timer')); return sleep(20); });
          test('frame', () => { requestAnimationFrame(fail('from a frame')); return sleep(60); });
          test('observer', () => { new MutationObserver(fail('from an observer')).observe(document.body, { childList: true }); document.body.append('x'); return sleep(20); });
          test('reported', () => reportError(new Error('from reportError')));
          test('heard', (t) => {
            const heard = [];
            window.addEventListener('error', (event) => heard.push(event.error.message), { once: true });
            click(fail('expected'));
            t.eq(heard, ['expected']);
          });
          test('no longer heard', () => click(fail('from a listener again')));
          test('logs', () => { window.console.log('to the test'); document.defaultView.console.error('and this'); });
          test('last', () => { window.setTimeout(fail('after the end'), 40); });`,
      });
      const { tests, code } = await p.results([`--environment=${name}`, '--timeout=30000']);
      const red = Object.values(tests).filter(({ status }) => status !== 'passed');
      t.eq(
        red.map(({ problems }) => /(from|after) [\w ]+/.exec(problems[0].message)?.[0]),
        ['a listener', 'a promise', 'a timer', 'a frame', 'an observer', 'reportError', 'a listener again']
          .map((source) => `from ${source}`)
          .concat('after the end'),
      );
      t.eq([code, tests.listener.problems[0].location.line, tests.heard.status], [1, 2, 'passed']);
      t.match(JSON.stringify(tests.heard.output), 'expected');
      t.match(JSON.stringify(tests.logs.output), /to the test.*and this/);
    });

    test('each file has a new window, and then plain Node', {
      params: ['modules', 'process', 'none'],
    }, async (t) => {
      const names =
        "t.log.info('%s', [String(process.pid).padStart(9), ...Object.getOwnPropertyNames(globalThis).sort(), typeof jest, Event, Blob, fetch, Response.prototype.blob].join())";
      const plain = (title) => `// @environment node\n${HEAD} test('${title}', (t) => { ${names}; });`;
      const inWindow = `${HEAD} test('window', (t) => {
        t.eq([document.body.innerHTML, localStorage.length, location.href, innerWidth], ['', 0, 'http://localhost:3000/', 1024]);
        document.body.append('left'); localStorage.setItem('a', '1'); history.pushState({}, '', '/away'); window.innerWidth = 1;
        setInterval(() => {}, 5); setTimeout(() => {}, 300_000);
        (function draw() { requestAnimationFrame(draw); })();
        if ('${t.params}' === 'none') return;
        t.eq([sawWindow, window.added, document.body.extra, document.body.style.extra, new Event('x').extra], [true, ...Array(4)]);
        delete globalThis.sawWindow;
        Object.defineProperty(window, 'added', { value: 1 });
        HTMLElement.prototype.extra = CSSStyleDeclaration.prototype.extra = Event.prototype.extra = 1;
        Object.defineProperty(window, 'performance', { value: { now: () => 0 } });
      });`;
      const p = domProject(t, {
        'setup.js': "if (typeof document === 'object') window.sawWindow = true;",
        'a.test.js': plain('before'),
        'b.test.js': inWindow,
        'c.test.js': inWindow,
        'd.test.js': plain('after'),
      });
      const args = [
        `--environment=${name}`,
        `--isolate=${t.params}`,
        '--jobs=1',
        '--import=./setup.js',
        '--timeout=30000',
      ];
      const { tests, counts, stdout } = await p.results(args);
      t.eq([counts.passed, counts.total, counts.warnings], [4, 4, 0], '%s', stdout);
      const [before, after] = [tests.before, tests.after].map(({ logs }) => logs[0].message.split(','));
      t.eq(after.slice(1), before.slice(1));
      t.eq(after[0] === before[0], t.params !== 'process', 'the worker is kept %s', stdout);
    });
  });
}
