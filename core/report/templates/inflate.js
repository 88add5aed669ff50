"use strict";
// Raw DEFLATE (RFC 1951) in base 64, as text. The browser's DecompressionStream only answers
// later, by when a command-line browser has printed an empty page.
function inflated(node) {
  const letters = atob(node.textContent);
  const input = new Uint8Array(letters.length + 4);
  for (let n = 0; n < letters.length; n++) input[n] = letters.charCodeAt(n);
  const output = new Uint8Array(Number(node.dataset.size));
  let [bit, size] = [0, 0];

  function peek(count) {
    const at = bit >>> 3;
    return ((input[at] | (input[at + 1] << 8) | (input[at + 2] << 16)) >>> (bit & 7)) & ((1 << count) - 1);
  }
  function take(count) {
    const value = peek(count);
    bit += count;
    return value;
  }
  // For every value of the next 15 bits, the symbol that they start with and its length.
  function codeOf(lengths) {
    const table = new Uint16Array(1 << 15);
    for (let length = 1, code = 0; length <= 15; length++, code <<= 1) {
      lengths.forEach((own, symbol) => {
        if (own !== length) return;
        let reversed = 0;
        for (let n = 0; n < length; n++) reversed |= ((code >> n) & 1) << (length - 1 - n);
        for (let n = reversed; n < table.length; n += 1 << length) table[n] = (symbol << 4) | length;
        code++;
      });
    }
    return table;
  }
  function next(table) {
    const entry = table[peek(15)];
    if (!entry) throw new Error("This page is damaged");
    bit += entry & 15;
    return entry >> 4;
  }
  function statedCodes() {
    const [literals, distances, count] = [take(5) + 257, take(5) + 1, take(4) + 4];
    const own = Array(19).fill(0);
    for (const place of [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15].slice(0, count)) own[place] = take(3);
    const [table, lengths] = [codeOf(own), []];
    while (lengths.length < literals + distances) {
      const symbol = next(table);
      if (symbol < 16) lengths.push(symbol);
      else if (symbol === 16) lengths.push(...Array(3 + take(2)).fill(lengths.at(-1)));
      else lengths.push(...Array(symbol === 17 ? 3 + take(3) : 11 + take(7)).fill(0));
    }
    return [codeOf(lengths.slice(0, literals)), codeOf(lengths.slice(literals))];
  }
  const fixedCodes = () => [codeOf(Array(288).fill(8).fill(9, 144, 256).fill(7, 256, 280)), codeOf(Array(30).fill(5))];

  function copyBlock() {
    bit = (bit + 7) & ~7;
    const [length, start] = [take(16), (bit >>> 3) + 2];
    output.set(input.subarray(start, start + length), size);
    [size, bit] = [size + length, 8 * (start + length)];
  }
  function decodeBlock(literals, distances) {
    for (let symbol = next(literals); symbol !== 256; symbol = next(literals)) {
      if (symbol < 256) {
        output[size++] = symbol;
        continue;
      }
      const l = symbol - 257;
      const length = l < 8 ? l + 3 : l === 28 ? 258 : ((4 + (l & 3)) << ((l >> 2) - 1)) + 3 + take((l >> 2) - 1);
      const d = next(distances);
      const distance = d < 4 ? d + 1 : ((2 + (d & 1)) << ((d >> 1) - 1)) + 1 + take((d >> 1) - 1);
      for (const end = size + length; size < end; size++) output[size] = output[size - distance];
    }
  }

  for (let isLast = false; !isLast; ) {
    isLast = take(1);
    const kind = take(2);
    if (kind === 0) copyBlock();
    else decodeBlock(...(kind === 1 ? fixedCodes() : statedCodes()));
  }
  if (size !== output.length) throw new Error("This page is damaged");
  return new TextDecoder().decode(output);
}
