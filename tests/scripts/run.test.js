const assert = require("node:assert/strict");
const { test } = require("node:test");
const openPage = require("./page.js");

function asked() {
  const opened = openPage(["form/run.js"]);
  const { lab, page, sentTo } = opened;
  const shown = [];
  Object.assign(lab, { markProblems: () => [], showResult: (result) => shown.push(result) });
  lab.page = { model: "two-cell", study: "policies", texts: { flexible: ["1"] } };
  lab.emit("page");
  return {
    ...opened,
    shown,
    state: () => page.document.body.dataset.state,
    reply: (news) => lab.onReply({ request_id: sentTo("request").at(-1).request_id, ...news }),
  };
}

test("edits during a request become one further request, with the last texts", () => {
  const { lab, sentTo, reply } = asked();
  for (const typed of ["12", "123"]) {
    lab.texts = { flexible: [typed] };
    lab.request();
  }
  assert.equal(sentTo("request").length, 1);
  reply({ result: "first" });
  assert.deepEqual(
    sentTo("request").map(({ texts }) => texts.flexible[0]),
    ["1", "123"],
  );
});

test("a reply to an earlier page is dropped", () => {
  const { lab, sentTo, shown } = asked();
  lab.emit("page");
  lab.onReply({ request_id: sentTo("request")[0].request_id, result: "old" });
  assert.deepEqual(shown, []);
});

test("long work becomes a job, whose partial results are shown", () => {
  const { lab, sentTo, shown, reply, state } = asked();
  reply({ waiting: { text: "Solving" }, scenario: "case" });
  const [{ scenario, request_id }] = sentTo("job");
  lab.onJobNews({ request_id, waiting: { text: "Solving" }, partial: "half" });
  assert.deepEqual([scenario, state()], ["case", "solving"]);
  lab.onJobNews({ request_id, result: "whole" });
  assert.deepEqual([shown, state()], [["half", "whole"], undefined]);
});

test("a cancelled job is stopped, and its late result is dropped", () => {
  const { lab, sentTo, shown, reply } = asked();
  reply({ waiting: {}, scenario: "case" });
  lab.actions.cancel();
  lab.onJobNews({ request_id: sentTo("job")[0].request_id, result: "late" });
  assert.deepEqual([sentTo("stop").length, shown], [1, []]);
});

test("a passing failure starts the job again, and a lasting one is told", () => {
  const { lab, sentTo, reply, state, letTimePass } = asked();
  reply({ waiting: {}, scenario: "case" });
  lab.onJobNews({ failure: "Redis restarts.", isPassing: true });
  letTimePass();
  assert.deepEqual([sentTo("job").length, state()], [2, "solving"]);
  lab.onJobNews({ failure: "Too large." });
  assert.deepEqual([lab.byId("status-text").textContent, state()], ["Too large.", "failed"]);
});

test("a silent server is reported, and the page can ask again", () => {
  const { lab, sentTo, state, letTimePass } = asked();
  letTimePass();
  assert.equal(state(), "failed");
  lab.actions.retry();
  assert.equal(sentTo("request").length, 2);
});
