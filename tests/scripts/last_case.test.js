const assert = require("node:assert/strict");
const { test } = require("node:test");
const openPage = require("./page.js");

const [POLICIES, SWEEP] = ["/two-cell?study=policies&flexible=3", "/two-cell?study=sweep&flexible=4"];

test("after a reload, a bare link leads to the last case, and one with inputs to its own", () => {
  const stored = {};
  const before = openPage(["form/last_case.js"], { stored }).lab;
  for (const [study, address] of Object.entries({ policies: POLICIES, sweep: SWEEP })) {
    before.page.study = study;
    before.remember(address);
  }
  const { recall } = openPage(["form/last_case.js"], { stored }).lab;
  assert.equal(recall("http://lab.test/two-cell"), SWEEP);
  assert.equal(recall("http://lab.test/two-cell?study=policies"), POLICIES);
  for (const own of ["http://lab.test/two-cell?flexible=9", "http://lab.test/tandem"]) assert.equal(recall(own), own);
});

test("damaged storage counts as empty", () => {
  const { recall } = openPage(["form/last_case.js"], { stored: { cases: "{" } }).lab;
  assert.equal(recall("http://lab.test/two-cell"), "http://lab.test/two-cell");
});
