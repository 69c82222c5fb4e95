import { describe, test } from 'tapframe';

describe('mocks of one method in overlapping tests', () => {
  const shop = { price: () => 'real' };
  let firstEnded;
  const afterFirst = new Promise((resolve) => {
    firstEnded = resolve;
  });
  let secondMocked;
  const afterSecondMock = new Promise((resolve) => {
    secondMocked = resolve;
  });

  describe('while they run', { concurrent: true }, () => {
    test('the first ends first', async (t) => {
      t.defer(firstEnded);
      t.mock.method(shop, 'price', () => 'first');
      await afterSecondMock;
      t.eq(shop.price(), 'second');
    });

    test('the second keeps its mock', async (t) => {
      t.mock.method(shop, 'price', () => 'second');
      secondMocked();
      await afterFirst;
      t.eq(shop.price(), 'second');
    });
  });

  test('afterwards the method is back', (t) => t.eq(shop.price(), 'real'));
});
