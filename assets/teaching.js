// Presentation mode and lessons. Both are kept in the URL.
{
  const SHOWN_AT_FIRST = 2;
  const OWN_CASE = "These inputs are not the step's own, so its explanation is left out.";
  let asked = 0; // The step whose question is up, before its case is shown.

  const names = () => Object.keys(lab.page.labels ?? {});
  const chosen = () => lab.page.options.show?.split(",") ?? names().slice(0, SHOWN_AT_FIRST);

  const showChosenInputs = () => {
    const rules = chosen().filter((name) => names().includes(name));
    const selectors = rules.map((name) => `[data-present] #form .input[data-names~="${name}"]`);
    inputStyle.textContent = selectors.length ? `${selectors} { display: block; }` : "";
  };
  const inputStyle = document.head.appendChild(document.createElement("style"));

  const applyPresentation = () => {
    const isOn = Boolean(lab.page.options?.present);
    lab.flag("present", isOn && "yes");
    document.documentElement.classList.toggle("presenting", isOn);
    if (!isOn) return;
    showChosenInputs();
    const boxes = names().map((name) => {
      const onchange = (event) => {
        const others = chosen().filter((each) => each !== name && each !== "none");
        lab.setOption("show", [...others, ...(event.target.checked ? [name] : [])].join(",") || "none");
        showChosenInputs();
      };
      const label = lab.element("label", lab.page.labels[name]);
      label.prepend(lab.element("input", "", { type: "checkbox", checked: chosen().includes(name), onchange }));
      return label;
    });
    lab.byId("choices").replaceChildren(...boxes);
  };

  const present = (value, focus) => {
    lab.setOption("present", value);
    applyPresentation();
    lab.emit("restyle");
    document.querySelector(`#tools [data-action=${focus}]`).focus();
  };
  lab.actions.present = () => present("1", "leave");
  lab.actions.leave = () => present("", "present");

  // A rare input can be among the chosen ones, so its fold must be open.
  const unfold = () => lab.page.options?.present && document.querySelector("#form .rare")?.setAttribute("open", "");
  lab.on("restyle", unfold);
  lab.on("result", unfold);

  const showLesson = () => {
    const steps = lab.page.lesson ?? [];
    const number = asked || Number(lab.page.options?.lesson);
    const step = steps[number - 1];
    const text = !asked && lab.shown?.lesson?.[number];
    lab.flag("hasLesson", steps.length > 0 && "yes");
    lab.flag("lesson", step && (asked ? "asking" : "shown"));
    if (!step) return;
    lab.byId("lesson-title").textContent = `Lesson, step ${number} of ${steps.length}`;
    lab.update("lesson-question", { children: step.question });
    lab.update("lesson-text", { children: text || (asked ? "Make a prediction first." : lab.shown ? OWN_CASE : "") });
    lab.byId("lesson-back").disabled = number === 1;
    lab.byId("lesson-reveal").hidden = Boolean(text);
    lab.byId("lesson-reveal").textContent = asked ? "Show what happens" : "Back to the step's case";
    lab.byId("lesson-next").hidden = Boolean(asked) || number === steps.length;
    if (document.activeElement.matches("body, #lesson [hidden]")) {
      document.querySelector(`#lesson-${asked ? "reveal" : "next"}:not([hidden])`)?.focus({ preventScroll: true });
    }
  };

  const ask = (number) => {
    const wasAsking = asked;
    asked = number;
    showLesson();
    if (wasAsking && !asked) lab.emit("restyle");
  };
  lab.actions.lesson = () => ask(1);
  lab.actions.lessonStep = (change) => ask((asked || Number(lab.page.options.lesson)) + Number(change));
  lab.actions.reveal = () => {
    const lesson = asked || Number(lab.page.options.lesson);
    lab.goKeepingPresentation(`${lab.page.lesson[lesson - 1].address}&lesson=${lesson}`);
  };
  lab.actions.closeLesson = () => {
    lab.setOption("lesson", "");
    ask(0);
  };

  lab.on("page", () => {
    applyPresentation();
    ask(0);
  });
  lab.on("result", showLesson);
}
