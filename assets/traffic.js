// Uploading measured traffic. The file stays in the browser, and is sent again after each choice.
{
  let files = null;
  let measured = null;
  let upload = null;
  let wanted = 0;
  let plot = null;
  let isFillingIn = false;
  let isNew = false; // The page has yet to show this estimate's answer.

  const status = (state, text) => {
    lab.flag("traffic", state);
    lab.byId("traffic-status").textContent = text;
    lab.byId("traffic-choices").replaceChildren();
  };

  const fields = () => [...document.querySelectorAll("#traffic-options [name]")];
  const fileNames = () => (files.length > 1 ? `${files.length} files` : files[0].name);

  const offer = () => {
    if (!measured || !lab.page.model) return;
    wanted = lab.ticket();
    const { model, study } = lab.page;
    lab.set("upload", { data: { measured, model, typed: { [study]: lab.texts }, ticket: wanted } });
  };

  const ask = ({ error, problems, choices }) => {
    const [problem] = problems ?? [];
    status("asking", problem?.message ?? error);
    const buttons = Object.entries(choices ?? {}).map(([value, label]) =>
      lab.element("button", label, {
        className: "plain",
        onclick: () => {
          lab.set(`option-${problem.field}`, { value });
          read({ [problem.field]: value });
        },
      }),
    );
    lab.byId("traffic-choices").append(...buttons);
    const field = !buttons.length && lab.byId(`option-${problem?.field}`);
    if (field) field.closest("details").open = true;
    (field || buttons[0])?.focus();
  };

  async function* messages(reply) {
    let rest = "";
    const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let part; !(part = await reader.read()).done; ) {
      const lines = (rest + part.value).split("\n");
      rest = lines.pop();
      yield* lines.filter(Boolean).map((line) => JSON.parse(line));
    }
    if (rest) yield JSON.parse(rest);
  }

  const read = async (chosen = {}) => {
    upload?.abort();
    const own = (upload = new AbortController());
    const typed = fields().map((field) => [field.name, field.value.trim()]);
    const options = Object.entries({ ...Object.fromEntries(typed), ...chosen });
    const query = new URLSearchParams(options.filter(([, value]) => value));
    measured = null;
    status("reading", `Reading ${fileNames()}…`);
    lab.byId("traffic-bar").removeAttribute("value");
    let last = {};
    try {
      const body = new FormData();
      for (const file of files) body.append("file", file);
      const headers = { Accept: "application/x-ndjson" };
      const reply = await lab.fetchPatiently(`${lab.base()}api/v1/traffic?${query}`, { method: "POST", body, headers, signal: own.signal });
      for await (last of messages(reply)) if (last.progress) lab.byId("traffic-bar").value = last.progress;
    } catch {
      if (own.signal.aborted) return;
    }
    measured = last.result;
    isNew = true;
    const columns = [...new Set([...(measured?.tables.columns.map((each) => each.column) ?? []), "none"])];
    for (const { name } of fields()) if (name.endsWith("_column")) lab.set(`option-${name}`, { data: columns });
    if (measured) offer();
    else ask(last.error ? last : { error: "The upload broke off. The file may be too large, or the server out of reach." });
  };

  const draw = () => {
    if (!plot) return;
    const figure = styledFigure(plot, lab.byId("traffic").clientWidth - 36);
    lab.set("traffic-graph", { figure, style: { height: `${figure.layout.height}px` } });
  };

  lab.actions.upload = async () => {
    for (const id of ["traffic-options", "traffic-figure"]) lab.mount(id);
    files = await lab.chooseFiles(".csv,.tsv,.txt,.log,.json,.xlsx,.xls,.ods,.gz,.zip", true);
    // What was chosen for the last file says nothing about this one.
    const cleared = Object.fromEntries(fields().map(({ name }) => [name, ""]));
    for (const { name, value } of fields()) if (value) lab.set(`option-${name}`, { value: "" });
    read(cleared);
  };
  lab.actions.reread = () => files && read();
  lab.actions.correctReading = () => {
    lab.byId("traffic-options").closest("details").open = true;
    lab.byId("traffic-options").scrollIntoView({ block: "center" });
    lab.byId("option-duration_column").focus({ preventScroll: true });
  };
  lab.actions.closeTraffic = () => {
    upload?.abort();
    files = measured = plot = null;
    lab.flag("traffic", null);
  };

  lab.onUploadReply = (reply) => {
    if (reply.ticket !== wanted || !measured) return;
    status("read", `From ${fileNames()}. The server keeps no copy.`);
    lab.update("traffic-summary", { children: reply.summary });
    lab.update("traffic-details", { children: reply.details });
    plot = reply.plot;
    draw();
    const address = isNew && (reply.addresses[lab.page.study] ?? Object.values(reply.addresses)[0]);
    isNew = false;
    if (address) lab.go(address);
  };
  lab.source = () => measured && { name: files.map((each) => each.name).join(", ").slice(0, 2000), measured };

  // The offers carry the other inputs along, so they follow each result.
  lab.on("result", offer);
  lab.on("restyle", draw);
  document.addEventListener("click", (event) => {
    if (event.target.closest("#traffic .offers a")) isFillingIn = true;
  });
  lab.on("result", () => {
    if (isFillingIn) lab.byId("answer").scrollIntoView({ block: "center" });
    isFillingIn = false;
  });
}
