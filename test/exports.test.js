import * as tapframe from 'tapframe';

tapframe.test('the package exports what is meant to stay, and no more', (t) => {
  const declaring = ['test', 'it', 'describe', 'beforeAll', 'afterAll', 'beforeEach', 'afterEach'];
  const values = ['frame', 'suite', 'run', 'events', 'NO_OPTION', 'PASS_TEST'];
  const reporters = ['text', 'tap', 'tap13', 'junit', 'eventLog', 'github', 'html', 'ctrf'];
  const exported = Object.keys(tapframe).filter((name) => name !== 'default');
  t.eq(exported.sort(), [...declaring, ...values, ...reporters].sort());
});
