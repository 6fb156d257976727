"""The project's details and file, and one report of whichever answers the user picks."""

from datetime import date

import streamlit as st

from occupancy_ui import show, text
from occupancy_ui.project import details, file
from occupancy_ui.report import catalogue, contents, picker, screen, web_page, word
from occupancy_ui.shell import address, links, session

text.answer(
    "Save the project so that you or a colleague can go on with it, and download a report to share."
)
file.draw()

st.subheader("The report", anchor=False)
downloads = st.container(horizontal=True)
progress = st.container()
text.note("Tick the parts that it should hold. Each uses the settings that its page has now.")
picker.draw(session.work())
st.subheader("About the project", anchor=False)
details.draw()

with progress:
    parts = catalogue.make_chosen()
work = session.work()
report = contents.assemble(work, parts, address.url(work, links.REPORT), date.today())

with downloads:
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
st.subheader("What the report says", anchor=False)
text.note(
    "The report gives the findings below with their charts, tables and settings. It ends with the "
    "assumptions, the methods, the references and a link back to the planner."
)
for section in report.sections:
    with st.container(border=True):
        st.markdown(f"**{text.plain(section.part.title)}**")
        screen.headline(section.part)
