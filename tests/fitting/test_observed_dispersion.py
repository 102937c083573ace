"""Files of observed dispersion. All of the data are synthetic."""

import io
import tarfile

import pytest

from seisweep import InputError
from seisweep._formats.observed_dispersion import read_observed_dispersion

FACTOR = (1.05 + 1 / 0.95) / 2  # Geopsy 3's spread for 5%
DEVIATION = 0.004 * 0.05 / (1 - 0.05**2)  # Geopsy 2's


def read(tmp_path, content, name="curve.txt", format_name=None):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return list(zip(*read_observed_dispersion(tmp_path / name, format_name).values(), strict=True))


def point(wave="rayleigh", mode=0, velocity="phase", km_s=0.25, error=0.0125):
    return wave, mode, pytest.approx(0.1), velocity, pytest.approx(km_s), pytest.approx(error, rel=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "wave,mode,period_s,velocity,velocity_km_s,uncertainty_km_s\nrayleigh,0,0.1,phase,0.25,0.0125",
        "period_s,phase_velocity_km_s,uncertainty_km_s\n0.1,0.25,0.0125\n",
        "Site 4, June\n\nFrequency (Hz);Phase velocity (m/s);Std (m/s);Notes\n10;250;12,5;windy\n",
        "#rayleigh 0,,\n#Frequency (Hz),Velocity (m/s),Velocity Standard Deviation (m/s)\n10,250,12.5\n",
        "f vel err\n10 250 12.5\n",
        "T (ms)\tc (km/s)\tsigma (m/s)\n100\t0.25\t12.5\n",
        "freq,velocity,error (%),wavelength\n10,250,5,25\n",
        "type,period,velocity,uncertainty_percent\nR,0.1,0.25,5\n",
        "SURF96 R C X   0  0.1  0.25  0.0125  8.5093 STA BHZ\n\n",
        f"# a target\n10\t0.004\t{FACTOR}\n",
        f"10 0.004 {DEVIATION} 1\n",
    ],
)
def test_one_observation_in_many_forms(tmp_path, text):
    assert read(tmp_path, text) == [point()]


def test_waves_modes_and_kinds_of_velocity(tmp_path):
    love_group = point("love", 2, "group")
    assert read(tmp_path, "SURF96 L U T 2 0.1 0.25 0.0125") == [love_group]
    assert read(tmp_path, "Mode,Period,Love group velocity,Error\n2,0.1,0.25,0.0125") == [love_group]
    assert read(tmp_path, f"10 0.004 {FACTOR}\n# Love 2 group\n10 0.004 {FACTOR}") == [point(), love_group]
    assert read(tmp_path, f"10 0.004 {FACTOR}", "site_love_0.txt") == [point("love")]
    both = "period_s,phase_velocity,phase_error,group_velocity,group_error\n0.1,0.25,0.0125,0.2,0.02\n0.1,,,0.3,0.02"
    groups = [point(velocity="group", km_s=km_s, error=0.02) for km_s in (0.2, 0.3)]
    assert read(tmp_path, both) == [point(), *groups]


@pytest.mark.parametrize(
    ("target", "tag", "word", "spread", "encoding"),
    [
        ("DispersionTarget", "RealStatisticalPoint", "polarization", FACTOR, "utf-16"),
        ("ModalCurveTarget", "StatPoint", "polarisation", DEVIATION, "utf-8"),
    ],
)
def test_a_target_archive(tmp_path, target, tag, word, spread, encoding):
    points = "".join(
        f"<{tag}><x>10</x><mean>0.004</mean><stddev>{spread}</stddev><valid>{valid}</valid></{tag}>"
        for valid in ("true", "false")
    )
    curve = (
        f"<ModalCurve><Mode><slowness>Group</slowness><{word}>Love</{word}><index>1</index></Mode>{points}</ModalCurve>"
    )
    others = f'<ModalCurveTarget type="ellipticity">{curve}</ModalCurveTarget>'
    xml = f'<Dinver><TargetList><{target} type="dispersion">{curve}</{target}>{others}</TargetList></Dinver>'.encode(
        encoding
    )
    member, packed = tarfile.TarInfo("contents.xml"), io.BytesIO()
    member.size = len(xml)
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        archive.addfile(member, io.BytesIO(xml))
    assert read(tmp_path, packed.getvalue(), "site.target") == [point("love", 1, "group")]
    with pytest.raises(InputError, match="not a Dinver target"):
        read(tmp_path, packed.getvalue()[:60], "site.target")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("period_s,phase_velocity_km_s\n10,3", "line 1.*uncertainty"),
        ("period_s,velocity_km_s,error\n10,3,0.1\n20,3,0", "line 3.*uncertainty must be positive"),
        ("period_s,velocity_km_s,error\n10,300,1", "line 2.*m/s"),
        ("period_s,velocity_km_s,error,mdoe\n10,3,1,1", "mdoe"),
        ("period_s,velocity_km_s,error,mode\n10,3,1,0.5", "line 2.*mode"),
        ("period_s,velocity_km_s,error,wave\n10,3,1,sh", "line 2.*'sh'"),
        ("period_s,group_velocity,error,type\n10,3,1,phase", "line 2.*contradicts"),
        ("frequency,velocity,error\n0,3,1", "line 2.*frequency must be positive"),
        ("10 3.2 0.1\n20 3.5 0.1", "headings"),
        ("SURF96 R C X 0 10 3 0.1\nSURF96 R G X 0 10 3 0.1", "line 2.*'G'"),
        ("SURF96 R C X 0 10 3 0.1\nR C X 0 10 3 0.1", "line 2.*SURF96"),
        ("SURF96 R C X 0 10 3", "line 1.*error"),
        ("10 0.004 0.05", "line 1.*spread"),
        ("10 0.004 1.05\n20 0.005", "line 2.*spread"),
        ("", "headings"),
    ],
)
def test_refusals_name_the_line(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, text)


def test_a_name_that_hints_at_a_higher_mode_is_not_guessed_at(tmp_path):
    with pytest.raises(InputError, match="# rayleigh 1"):
        read(tmp_path, "10 0.004 1.05", "site_rayleigh_1.txt")


def test_naming_the_format_settles_a_very_slow_site(tmp_path):
    assert read(tmp_path, f"10 0.04 {FACTOR}", format_name="dinver") == [point(km_s=0.025, error=0.00125)]
    with pytest.raises(InputError, match="surf96"):
        read(tmp_path, "", format_name="surf69")
