// Lessons. The URL holds the step: `lesson=2` of the page's lesson, or `lesson=own-2` of an opened file.
{
  const OWN_CASE = "These inputs are not the step's own, so its explanation is left out.";
  let own = lab.recalled("lesson");
  let asked = null; // The step whose question is up, before its case is shown.

  const current = () => {
    const [, kind = "", number] = /^(own-)?(\d+)$/.exec(asked ?? lab.page.options?.lesson) ?? [];
    const steps = (kind ? own?.steps : lab.page.lesson) ?? [];
    return { kind, steps, number: Number(number), step: steps[number - 1] };
  };

  // This is null unless the step's own case is on the screen.
  const explanation = ({ kind, number, step }) => {
    if (asked || !lab.shown?.scenario) return null;
    if (!kind) return lab.shown.lesson[number] ?? null;
    return lab.query === step.query ? lab.text.filled(step.explanation, lab.shown.values) : null;
  };

  const whyNoExplanation = () => {
    if (asked) return "Make a prediction first.";
    return lab.shown ? OWN_CASE : "";
  };

  const show = () => {
    const { kind, steps, number, step } = current();
    lab.flag("hasLesson", lab.page.lesson?.length > 0 && "yes");
    lab.flag("lesson", step && (asked ? "asking" : "shown"));
    if (!step) return;
    const text = explanation(current());
    lab.byId("lesson-title").textContent = `${kind ? own.title : "Lesson"}, step ${number} of ${steps.length}`;
    lab.update("lesson-question", { children: step.question });
    lab.update("lesson-text", { children: text ?? whyNoExplanation() });
    lab.byId("lesson-back").disabled = number === 1;
    lab.byId("lesson-reveal").hidden = text !== null;
    lab.byId("lesson-reveal").textContent = asked ? "Show what happens" : "Back to the step's case";
    lab.byId("lesson-next").hidden = Boolean(asked) || number === steps.length;
    if (document.activeElement.matches("body, #lesson [hidden], [data-action=lesson]")) {
      document.querySelector(`#lesson-${asked ? "reveal" : "next"}:not([hidden])`)?.focus({ preventScroll: true });
    }
  };

  const ask = (step) => {
    const wasAsking = asked;
    asked = step;
    show();
    if (wasAsking && !asked) lab.emit("restyle");
  };

  lab.openLesson = (lesson) => {
    own = lesson;
    lab.keep("lesson", own);
    if (document.body.dataset.state === "failed") lab.actions.retry();
    ask("own-1");
  };
  lab.actions.lesson = () => ask("1");
  lab.actions.lessonStep = (change) => ask(`${current().kind}${current().number + Number(change)}`);
  lab.actions.reveal = () => {
    const { kind, number, step } = current();
    lab.goKeepingPresentation(`${step.address}&lesson=${kind}${number}`);
  };
  lab.actions.closeLesson = () => {
    lab.setOption("lesson", "");
    ask(null);
  };

  lab.on("page", () => ask(null));
  lab.on("result", show);
}
