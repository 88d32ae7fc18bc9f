// The page's link, to copy or to scan.
{
  let wanted = 0;

  const show = () => {
    if (!document.body.dataset.sharing) return;
    lab.byId("share-link").textContent = location.href;
    lab.byId("share-status").textContent = "";
    wanted = lab.newRequestId();
    lab.set("share", { data: { link: location.href, request_id: wanted } });
  };

  lab.actions.share = () => {
    lab.flag("sharing", "yes");
    show();
  };
  lab.actions.closeShare = () => lab.flag("sharing", null);

  lab.actions.copyLink = async () => {
    getSelection().selectAllChildren(lab.byId("share-link"));
    const isDone = await lab.copy(location.href);
    lab.byId("share-status").textContent = isDone ? "Copied." : "The link is selected. Copy it by hand.";
  };

  lab.onShareReply = ({ picture, request_id }) => {
    if (request_id !== wanted) return;
    lab
      .byId("share-code")
      .replaceChildren(
        picture
          ? lab.element("img", "", { src: picture, alt: "A QR code of the link" })
          : "This link is too long for a QR code.",
      );
  };

  lab.on("result", show);
  lab.on("page", () => {
    lab.byId("manual").href = `${lab.base()}manual/${lab.page.model}`;
  });
}
