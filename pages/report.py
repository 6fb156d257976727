"""The project's details and file, and one report of whichever answers the user picks."""

from datetime import date

import streamlit as st

from occupancy_ui import show, text
from occupancy_ui.project import details, file
from occupancy_ui.report import catalogue, contents, picker, screen, web_page, word
from occupancy_ui.shell import address, links, session

text.answer(
    "Download a report to share, and save the project so that you or a colleague can go on with it."
)
about, keeping = st.columns((3, 2), gap="large")
with about:
    st.subheader("About the project", anchor=False)
    details.draw()
with keeping:
    st.subheader("Save or open", anchor=False)
    file.draw()

work = session.work()
st.subheader("The report", anchor=False)
picker.draw(work)
parts = [
    (catalogue.made(offer, work), address.url(work, page)) for page, offer in catalogue.chosen(work)
]
report = contents.assemble(work, parts, address.url(work, links.REPORT), date.today())

with st.container(horizontal=True):
    show.download(
        "Download the report",
        lambda: web_page.write(report),
        "survey-plan.html",
        help="One file with the charts, which opens offline in any browser. Print it to get a PDF.",
        primary=True,
    )
    show.download(
        "Download it for Word",
        lambda: word.write(report),
        "survey-plan.docx",
        help="The text and the tables, to edit for a grant or a permit. It has no charts.",
    )
text.note(
    "The report gives the findings below with their charts, tables and settings. It ends with the "
    "assumptions, the methods, the references and a link back to the planner."
)
for section in report.sections:
    with st.container(border=True):
        st.markdown(f"**{text.plain(section.part.title)}**")
        screen.headline(section.part)
