// report.html in a real browser.
#include "support/checks.h"
#include "support/problems.h"
#include "support/program.h"

#include <unistd.h>

using namespace relaxrd;
using namespace relaxrd::testing;

BOOST_AUTO_TEST_SUITE(report)

BOOST_AUTO_TEST_CASE(the_slider_and_the_film_show_each_snapshot_and_text_stays_text)
{
  const Folder folder;
  const std::string name = "<img src=x onerror=alert(1)>&.prm";
  folder.write(name, as_prm(barenblatt(2, 60) + Keys{"Interval = 0.25", "Reaction = 0*(x<u)"}));
  BOOST_TEST_REQUIRE(Command(folder, program_line({name, "--output", "out"})).wait().status == 0);

  // The copy stands alone, away from the pictures. The added script moves the slider, plays, and notes what
  // is seen.
  folder.write("page.html", read_file(folder / "out/report.html") + R"(<script>
    addEventListener('load', () => {
      const seen = [document.querySelector('h1').textContent === '<img src=x onerror=alert(1)>&', document.images.length];
      for (const k of [0, 3]) {
        slider.value = k;
        slider.dispatchEvent(new Event('input'));
        const shown = [...frames].filter(frame => frame.offsetWidth > 0);
        seen.push(shown.length, shown[0].naturalWidth > 100, document.getElementById('time').textContent);
      }
      play.click();
      seen.push(play.textContent);
      setTimeout(() => {
        seen.push(play.textContent, document.getElementById('time').textContent);
        document.body.textContent = 'seen: ' + seen.join('|') + ' ' + document.querySelector('table').textContent;
      }, 1000);
    });
  </script>)");

  Keys browser{"chromium",
               "--headless",
               "--disable-gpu",
               "--disable-quic",
               "--no-first-run",
               "--disable-background-networking",
               "--disable-component-update",
               "--disable-sync",
               "--user-data-dir=" + (folder / "profile").string(),
               "--virtual-time-budget=3000",
               "--dump-dom"};
  if (geteuid() == 0)
    browser.emplace_back("--no-sandbox"); // Chromium does not start as root otherwise.
  Command chromium(folder, browser + Keys{"file://" + (folder / "page.html").string()});
  CHECK_CONTAINS(chromium.wait().out, "seen: true|7|1|true|t = 1|1|true|t = 1.75|Pause|Play|t = 2 ");
  CHECK_CONTAINS(chromium.out, "du/dt = div(grad(u^m)) + 0*(x&lt;u)");
}

BOOST_AUTO_TEST_SUITE_END()
