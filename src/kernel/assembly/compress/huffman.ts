// Finds how long each symbol's Huffman code is, from how often it occurs.
const MAX_SYMBOLS = 320;
/** The symbols that occur, rarest first. */
const SORTED = memory.data(2 * MAX_SYMBOLS, 2);
/** For each node of the tree its count, and later its depth. The leaves come first, in sorted order. */
const NODES = memory.data(4 * 2 * MAX_SYMBOLS, 4);
const PARENTS = memory.data(2 * 2 * MAX_SYMBOLS, 2);

export function countOf(counts: usize, symbol: i32): i32 {
  return load<i32>(counts + 4 * symbol);
}

export function tally(counts: usize, symbol: i32): void {
  store<i32>(counts + 4 * symbol, load<i32>(counts + 4 * symbol) + 1);
}

function node(index: i32): i32 {
  return load<i32>(NODES + 4 * index);
}

function setNode(index: i32, value: i32): void {
  store<i32>(NODES + 4 * index, value);
}

/** Returns how many symbols occur. */
function sortLeaves(counts: usize, symbols: i32): i32 {
  let leaves = 0;
  for (let symbol = 0; symbol < symbols; symbol++) {
    const count = countOf(counts, symbol);
    if (count === 0) continue;
    let place = leaves++;
    for (; place > 0 && node(place - 1) > count; place--) {
      setNode(place, node(place - 1));
      store<u16>(SORTED + 2 * place, load<u16>(SORTED + 2 * (place - 1)));
    }
    setNode(place, count);
    store<u16>(SORTED + 2 * place, symbol);
  }
  return leaves;
}

/** Joins the two rarest nodes until one is left, and then turns each count into a depth. */
function findDepths(leaves: i32): void {
  const root = 2 * leaves - 2;
  for (let parent = leaves, leaf = 0, branch = leaves; parent <= root; parent++) {
    setNode(parent, 0);
    for (let side = 0; side < 2; side++) {
      const child = leaf < leaves && (branch === parent || node(leaf) <= node(branch)) ? leaf++ : branch++;
      setNode(parent, node(parent) + node(child));
      store<u16>(PARENTS + 2 * child, parent);
    }
  }
  setNode(root, 0);
  for (let child = root - 1; child >= 0; child--) setNode(child, node(load<u16>(PARENTS + 2 * child)) + 1);
}

/** Cuts the longest codes short. The rarest others grow to make room, and any room left goes to the commonest. */
function limitDepths(leaves: i32, maxBits: i32): void {
  let room = 1 << maxBits;
  for (let leaf = 0; leaf < leaves; leaf++) {
    setNode(leaf, min(node(leaf), maxBits));
    room -= 1 << (maxBits - node(leaf));
  }
  for (let leaf = 0; room < 0; leaf++) {
    while (room < 0 && node(leaf) < maxBits) {
      setNode(leaf, node(leaf) + 1);
      room += 1 << (maxBits - node(leaf));
    }
  }
  for (let leaf = leaves - 1; room > 0; leaf = (leaf + leaves - 1) % leaves) {
    const needed = 1 << (maxBits - node(leaf));
    if (needed > room) continue;
    room -= needed;
    setNode(leaf, node(leaf) - 1);
  }
}

/** Lists a byte for each symbol at `lengths`. Returns the longest, or 0 where fewer than two symbols occur. */
export function findCodeLengths(counts: usize, symbols: i32, maxBits: i32, lengths: usize): i32 {
  const leaves = sortLeaves(counts, symbols);
  if (leaves < 2) return 0;
  findDepths(leaves);
  limitDepths(leaves, maxBits);
  memory.fill(lengths, 0, symbols);
  let longest = 0;
  for (let leaf = 0; leaf < leaves; leaf++) {
    store<u8>(lengths + load<u16>(SORTED + 2 * leaf), node(leaf));
    longest = max(longest, node(leaf));
  }
  return longest;
}
