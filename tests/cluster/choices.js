// Choices among things, which a seed repeats.

export const pick = (random, items) => items[random.below(items.length)];

export function shuffled(random, items) {
  const left = [...items];
  return items.map(() => left.splice(random.below(left.length), 1)[0]);
}
