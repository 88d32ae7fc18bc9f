const assert = require("node:assert/strict");
const { test } = require("node:test");

const { text } = require("./page.js")(["text.js"]).lab;

test("a number keeps its whole digits, and a tiny one is not shown as zero", () => {
  assert.equal(text.number(1234567.8, 3), "1,234,568");
  assert.equal(text.number(0.0123456, 3), "0.0123");
  assert.equal(text.number(1.23456e-20, 3), "1.23e-20");
  assert.equal(text.number(0), "0");
});

test("a cell tells nothing from zero and from no", () => {
  assert.deepEqual(
    [null, 0, false, ""].map((each) => text.cell(each)),
    ["–", "0", "no", ""],
  );
});

test("copied text is no formula and stays in its cell, while numbers stay numbers", () => {
  assert.equal(text.tabbed([["=1+1", " @x", "a\tb\nc", -2, null]]), "'=1+1\t' @x\ta b c\t-2\t");
});

test("a name with a comma or a quote is quoted in a list of links", () => {
  assert.equal(text.lines([["Paris, TX", 'The "Hub"', 5]]), '"Paris, TX", "The ""Hub""", 5');
});

test("a lesson's text takes the result's own values, and nothing else", () => {
  const filled = text.filled("{a} {b%} {missing} {constructor}", { a: 12, b: 0.01234 });
  assert.equal(filled, "12 1.23% {missing} {constructor}");
});
