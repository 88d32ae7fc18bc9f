// Sending files to the server, with progress, reading options, and the questions that a file may raise.
{
  async function* messages(reply) {
    let rest = "";
    const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      const lines = (rest + part.value).split("\n");
      rest = lines.pop();
      yield* lines.filter(Boolean).map((line) => JSON.parse(line));
    }
    if (rest) yield JSON.parse(rest);
  }

  lab.TRAFFIC_FILES = ".csv,.tsv,.txt,.log,.json,.xlsx,.xls,.ods,.gz,.zip";
  lab.fileNames = (files) => (files.length > 1 ? `${files.length} files` : files[0].name);

  // `parts` has the files of each field of the form. Returns null if the server is out of reach.
  lab.postFiles = (route, options, parts, more = {}) => {
    const body = new FormData();
    for (const [field, files] of Object.entries(parts)) for (const file of files) body.append(field, file);
    const query = new URLSearchParams(Object.entries(options).filter(([, value]) => value));
    return lab.fetchPatiently(`${lab.base()}${route}?${query}`, { method: "POST", body, ...more });
  };

  // For the elements whose ids start with `panel`. The flag of that name is "reading", "asking" or "read".
  lab.Uploader = class {
    constructor(panel, route, again) {
      Object.assign(this, { panel, route, again, chosen: {} });
    }

    fields = () => [...document.querySelectorAll(`#${this.panel}-options [name]`)];

    // A value that was just set may not have reached its field yet.
    options = () => ({
      ...Object.fromEntries(this.fields().map(({ name, value }) => [name, value.trim()])),
      ...this.chosen,
    });

    setOptions(values) {
      this.chosen = { ...this.chosen, ...values };
      for (const { name } of this.fields()) {
        if (name in values) lab.set(`${this.panel}-option-${name}`, { value: values[name] });
      }
    }

    // What was chosen for the last file says nothing about the next one.
    clearOptions() {
      this.chosen = {};
      this.setOptions(
        Object.fromEntries(
          this.fields()
            .filter(({ value }) => value)
            .map(({ name }) => [name, ""]),
        ),
      );
    }

    suggest(columns, groups = []) {
      for (const { name } of this.fields()) {
        const data = name === "group" ? groups : name.endsWith("_column") && [...columns, "none"];
        if (data) lab.set(`${this.panel}-option-${name}`, { data: [...new Set(data)] });
      }
    }

    // Each choice is a label, what a click does, and perhaps the kind of its button.
    status(state, text, choices = []) {
      lab.flag(this.panel, state);
      lab.byId(`${this.panel}-status`).textContent = text;
      const buttons = choices.map(([label, onclick, className = "plain"]) =>
        lab.element("button", label, { className, onclick }),
      );
      lab.byId(`${this.panel}-choices`).replaceChildren(...buttons);
      buttons[0]?.focus();
    }

    choicesFor(field, choices) {
      return Object.entries(choices ?? {}).map(([value, label]) => [
        label,
        () => {
          this.setOptions({ [field]: value });
          this.again();
        },
      ]);
    }

    ask({ error, problems, choices }) {
      const [problem] = problems ?? [];
      const buttons = this.choicesFor(problem?.field, choices);
      this.status("asking", problem?.message ?? error, buttons);
      const field = !buttons.length && lab.byId(`${this.panel}-option-${problem?.field}`);
      if (!field) return;
      field.closest("details").open = true;
      field.focus();
    }

    abort = () => this.upload?.abort();

    // Returns the last message: a `result`, or an error that has been shown. Null if it was overtaken.
    async send(parts, more = {}) {
      this.abort();
      this.upload = new AbortController();
      const { signal } = this.upload;
      const bar = lab.byId(`${this.panel}-bar`);
      this.status("reading", `Reading ${lab.fileNames(parts.file)}…`);
      bar.removeAttribute("value");
      let last = {};
      try {
        const headers = { Accept: "application/x-ndjson" };
        const reply = await lab.postFiles(this.route, { ...this.options(), ...more }, parts, { headers, signal });
        for await (last of messages(reply)) if (last.progress) bar.value = last.progress;
      } catch {
        last = {};
      }
      if (signal.aborted) return null;
      const shown = new Set(this.fields().map(({ name }) => name));
      this.chosen = Object.fromEntries(Object.entries(this.chosen).filter(([name]) => !shown.has(name)));
      if (!last.result)
        this.ask(
          last.error ? last : { error: "The upload broke off. The file may be too large, or the server out of reach." },
        );
      return last;
    }
  };
}
