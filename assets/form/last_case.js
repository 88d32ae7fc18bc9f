// Inputs last: each model and each study remembers its last case, for as long as the tab is open.
{
  const cases = lab.recalled("cases") ?? {};
  const save = () => lab.keep("cases", cases);

  lab.remember = (address) => {
    cases[location.pathname] ??= { studies: {} };
    const own = cases[location.pathname];
    own.last = own.studies[lab.page.study] = address;
    save();
  };

  // Where a link that names no inputs leads.
  lab.recall = (href) => {
    const { pathname, searchParams } = new URL(href);
    const own = cases[pathname];
    if ([...searchParams.keys()].some((name) => name !== "study")) return href;
    return (searchParams.has("study") ? own?.studies[searchParams.get("study")] : own?.last) ?? href;
  };

  lab.actions.startOver = () => {
    delete cases[location.pathname];
    save();
    lab.goKeepingPresentation(`${location.pathname}?study=${lab.page.study}`);
  };

  lab.actions.jump = (id) => lab.byId(id).scrollIntoView();
}
