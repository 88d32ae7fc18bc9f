// One tooltip for every term and symbol, kept inside the window.
{
  const tip = Object.assign(document.createElement("div"), { id: "hint", role: "tooltip", hidden: true });
  let owner = null;

  const hide = () => {
    owner?.removeAttribute("aria-describedby");
    tip.hidden = true;
  };
  const show = (event) => {
    hide();
    owner = event.target.closest?.("[data-hint]");
    if (!owner) return;
    lab.byId("content").append(tip);
    owner.setAttribute("aria-describedby", tip.id);
    tip.textContent = owner.dataset.hint;
    tip.style.left = "0";
    tip.hidden = false;
    const { left, top, bottom } = owner.getBoundingClientRect();
    const fitsBelow = bottom + tip.offsetHeight + 12 < innerHeight;
    tip.style.left = `${Math.max(8, Math.min(left, innerWidth - tip.offsetWidth - 24))}px`;
    tip.style.top = `${scrollY + (fitsBelow ? bottom + 6 : top - tip.offsetHeight - 6)}px`;
  };
  document.addEventListener("mouseover", show);
  document.addEventListener("focusin", show);
  document.addEventListener("keydown", (event) => event.key === "Escape" && hide());
}
