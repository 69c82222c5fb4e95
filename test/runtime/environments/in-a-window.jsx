// @environment NAME
import { createServer } from 'node:http';
import { cleanup, fireEvent, render, screen } from '@testing-library/react';
import { userEvent } from '@testing-library/user-event';
import { Component, useEffect, useState } from 'react';
import { afterEach, test } from 'tapframe';

afterEach(() => cleanup());

/** Answers with the body that it was sent, or never. */
async function echoServer(t) {
  const server = createServer((request, response) => {
    if (request.url === '/never') return;
    response.setHeader('content-type', request.headers['content-type'] ?? 'text/plain');
    request.pipe(response);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  t.defer(() => {
    server.close();
    server.closeAllConnections();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

function Delayed() {
  const [text, setText] = useState('idle');
  useEffect(() => {
    if (text === 'waiting') setTimeout(() => setText('done'), 800);
  }, [text]);
  return (
    <button type="button" onClick={() => setText('waiting')}>
      {text}
    </button>
  );
}

test('the window is the global object', (t) => {
  window.added = 1;
  t.eq(added, 1);
  for (const alias of [window, self, top, document.defaultView]) t.assert(alias === globalThis);
  t.assert(window instanceof Window && window instanceof EventTarget);
  const seen = [];
  window.addEventListener(
    'click',
    (event) => seen.push(event.currentTarget === window, event.view === window),
    { once: true },
  );
  document.body.dispatchEvent(new MouseEvent('click', { view: window, bubbles: true }));
  t.assert(new KeyboardEvent('keyup').constructor === KeyboardEvent);
  window.onresize = () => seen.push(true);
  fireEvent(window, new Event('resize'));
  t.eq(seen, [true, true, true]);
});

test('its properties can be replaced', (t) => {
  const scroll = t.mock.method(window, 'scrollTo', () => {});
  scrollTo(0, 1);
  t.eq(scroll.calls, [[0, 1]]);
  const { location: real, navigator: first } = window;
  window.location = { href: 'stub' };
  window.navigator = { userAgent: 'stub' };
  t.eq([location.href, navigator.userAgent], ['stub', 'stub']);
  Object.assign(window, { location: real, navigator: first });
  t.eq(location.origin, 'http://localhost:3000');
});

test('errors are of the classes that a test knows', (t) => {
  t.throws(() => document.body.appendChild(document.body), DOMException);
  t.assert(AbortSignal.abort().reason instanceof DOMException);
  t.assert(new TextEncoder().encode('a') instanceof Uint8Array);
  t.assertFalse(new Event('x') instanceof MouseEvent || new Blob([]) instanceof File);
});

test('fetch sends a form with a file', async (t) => {
  document.body.innerHTML = '<form><input name="user" value="Ada"></form>';
  const body = new FormData(document.forms[0]);
  document.body.innerHTML = '';
  body.append('photo', new File(['bytes'], 'a.png', { type: 'image/png' }));
  const form = await (await fetch(await echoServer(t), { method: 'POST', body })).formData();
  const photo = form.get('photo');
  t.eq(
    [form.get('user'), photo.name, photo.type, await photo.text()],
    ['Ada', 'a.png', 'image/png', 'bytes'],
  );
  t.assert(form instanceof FormData && photo instanceof File);
});

test('fetch sends blobs and parameters, and a FileReader reads its answer', async (t) => {
  const url = new URL(await echoServer(t));
  const post = (body) => fetch(new Request(url, { method: 'POST', body }));
  t.eq(await (await post(new URLSearchParams({ a: '1' }))).text(), 'a=1');
  const reader = new FileReader();
  reader.readAsText(await (await post(new Blob(['é']))).blob());
  await new Promise((resolve) => reader.addEventListener('load', resolve));
  t.eq(reader.result, 'é');
  t.eq(await new Response(new Blob(['b'])).text(), 'b');
  t.assert((await post('')) instanceof Response);
});

test('a relative address is relative to the page', (t) => {
  t.eq(new Request('/api?a=1').url, 'http://localhost:3000/api?a=1');
});

test('one signal stops a request and a listener', async (t) => {
  const controller = new AbortController();
  const listener = t.mock.fn();
  for (const target of [window, document.body])
    target.addEventListener('ping', listener, { signal: controller.signal });
  const ping = () => document.body.dispatchEvent(new CustomEvent('ping', { bubbles: true }));
  const answer = fetch(`${await echoServer(t)}/never`, { signal: controller.signal });
  ping();
  controller.abort();
  ping();
  t.eq(listener.calls.length, 2);
  t.eq((await answer.catch((error) => error)).name, 'AbortError');
});

test('a file has an address', async (t) => {
  const url = URL.createObjectURL(new File(['text'], 'a.txt'));
  t.eq(await (await fetch(url)).text(), 'text');
  URL.revokeObjectURL(url);
});

test('the fake clock moves timers and frames', (t) => {
  t.clock.install(0);
  const fired = [];
  window.setTimeout(() => fired.push('timer'), 1000);
  window.requestAnimationFrame(() => fired.push('frame'));
  t.clock.tick(1000);
  t.eq([fired, window.Date.now()], [['frame', 'timer'], 1000]);
});

test('real time is back', async (t) => {
  t.eq(typeof jest, 'undefined');
  const cancelled = t.mock.fn();
  cancelAnimationFrame(requestAnimationFrame(cancelled));
  t.op(await new Promise(requestAnimationFrame), '>', 0);
  t.eq(cancelled.calls, []);
});

test('user-event types, uploads and pastes', async (t) => {
  const user = userEvent.setup();
  render(
    <>
      <input aria-label="name" />
      <input aria-label="photo" type="file" />
    </>,
  );
  await user.type(screen.getByLabelText('name'), 'Ada');
  await user.tripleClick(screen.getByLabelText('name'));
  await user.copy();
  await user.upload(screen.getByLabelText('photo'), new File(['x'], 'a.png'));
  t.eq(
    [await navigator.clipboard.readText(), screen.getByLabelText('photo').files[0].name],
    ['Ada', 'a.png'],
  );
});

test('user-event and findBy work under the fake clock', async (t) => {
  t.clock.install(0);
  render(<Delayed />);
  await userEvent.setup({ advanceTimers: t.clock.tick }).click(screen.getByText('idle'));
  await screen.findByText('done');
  t.op(Date.now(), '>=', 800);
});

test("a form's action gets its data", async (t) => {
  const action = t.mock.fn();
  render(
    <form action={action}>
      <input name="user" defaultValue="Ada" />
      <button type="submit">Save</button>
    </form>,
  );
  await userEvent.click(screen.getByText('Save'));
  t.eq(action.calls[0][0].get('user'), 'Ada');
});

test('an error that a boundary catches is no failure', (t) => {
  class Boundary extends Component {
    state = {};
    static getDerivedStateFromError = (error) => ({ error });
    render() {
      return this.state.error?.message ?? this.props.children;
    }
  }
  function Broken() {
    throw new Error('caught');
  }
  render(
    <Boundary>
      <Broken />
    </Boundary>,
  );
  t.defined(screen.getByText('caught'));
});

test('storage and styles are there', (t) => {
  localStorage.setItem('a', '1');
  document.body.style.color = 'red';
  t.eq([localStorage.getItem('a'), sessionStorage.length, localStorage instanceof Storage], ['1', 0, true]);
  t.match(getComputedStyle(document.body).color, /red|255/);
});
