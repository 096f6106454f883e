"""Which columns become x, y and the weights, and in which units."""

import re

import numpy as np
import pytest

from ratbench.core.errors import InputError, RatbenchWarning

F = np.array([1.5, 20, 300, 4000, 50000])
H = 3 / (1 + 1j * F / 100)
T = np.array([0.3, -0.1, 0.7, 0.2, 0.9])
VALUES = {
    "f": F,
    "re": H.real,
    "im": H.imag,
    "-im": -H.imag,
    "mag": abs(H),
    "db": 20 * np.log10(abs(H)),
    "log": np.log10(abs(H)),
    "deg": np.angle(H, deg=True),
    "rad": np.angle(H),
    "h": H,
    "s": 1j * F,
    "t": T,
    "u": T**2,
    "n": np.arange(1, 6),
    "k": np.array([1, 1, 2, 2, 2]),
    "0": np.zeros(5),
}
HZ = 2 * np.pi


def table(header, keys):
    rows = zip(*(VALUES[key].tolist() for key in keys.split()), strict=True)
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("header", "keys", "options", "scale"),
    [
        ("freq_hz,re,im", "f re im", "", HZ),
        ("FREQ_MHZ,REAL,IMAG", "f re im", "", HZ * 1e6),
        ("im,re,Frequency [kHz]", "im re f", "", HZ * 1e3),
        ("freqGHz,ReS11,ImS11", "f re im", "", HZ * 1e9),
        ("FREQ(HZ),RES11,IMS11", "f re im", "", HZ),
        ("f (mHz),Z',-Z''", "f re -im", "", HZ * 1e-3),
        ("freq/Hz,Re(Z)/Ohm,-Im(Z)/Ohm,|Z|/Ohm,Phase(Z)/deg", "f re -im mag deg", "", HZ),
        ("Pt,Freq (Hz),Zreal,Zimag", "n f re im", "", HZ),
        ("Hz,Real part,Imaginary part", "f re im", "", HZ),
        ("omega,H", "f h", "", 1),
        ("w,re,im", "f re im", "", 1),
        ("Frequency (rad/s),mag,phase_rad", "f mag rad", "", 1),
        ("freq_hz,mag_db,phase_deg", "f db deg", "", HZ),
        ("freq_hz,phase_deg,gain_db", "f deg db", "", HZ),
        ("Freq(Hz),S21(DB),S21(DEG)", "f db deg", "", HZ),
        ("Frequency (Hz),Vout (dB),Phase (°)", "f db deg", "", HZ),
        ("Frequency,Magnitude,Phase\nkHz,dB,deg", "f db deg", "", HZ * 1e3),
        ("Frequency,Re,Im\nGHz,,", "f re im", "", HZ * 1e9),
        ("Freq (Hz),S11,\n,re,im", "f re im", "", HZ),
        ("freq_hz,re,im,bias", "f re im 0", "", HZ),
        ("freq_hz,Frequency response", "f h", "", HZ),
        ("s,H", "s h", "", 1),
        ("s_re,s_im,h_re,h_im", "0 f re im", "", 1),
        ("freq,re,im", "f re im", "x=freq,y=re+im,axis=hz", HZ),
        ("freq,re,im", "f re im", "axis=MHz", HZ * 1e6),
        ("freq_hz,re,im", "f re im", "y=im+re,axis=rad/s", 1),
        ("Freq (Hz),A (V),B (V)", "f re im", "x=freq,y=a+b", HZ),
        ("freq_hz,mag,phase", "f mag deg", "y=mag+phase,phase=deg", HZ),
        ("freq_hz,gain,phase", "f db rad", "magnitude=db,phase=rad", HZ),
        ("freq_hz,re,im,coherence", "f re im t", "y=re+im", HZ),
        ("", "f re im", "y=2+3,axis=khz", HZ * 1e3),
        ("", "f db deg", "y=2+3,axis=hz,magnitude=db,phase=deg", HZ),
        ("", "s h", "axis=s", 1),
        ("", "f re -im", "x=1,y=2-3,axis=hz", HZ),
        ("freq_hz,re,im,coherence", "f re im t", "", HZ),
        ("Time (s),Freq (Hz),Status,Zre,Zimg", "t f 0 re im", "", HZ),
        ("time,freq_hz,realz,imagz", "t f re im", "", HZ),
        ("freq_hz,absz_db,phasez_deg", "f db deg", "", HZ),
        ("freq_hz,re,dre,im,dim", "f re u im u", "", HZ),
        ("freq_hz,re_std,im_std,re,im", "f u u re im", "", HZ),
        ("freq_hz,sigma_re,sigma_im,temperature", "f re im t", "", HZ),
        ("freq_hz,omega,re,im", "f f re im", "", HZ),
        ("freq_hz,gain_db,freq_hz,phase_deg", "f db f deg", "", HZ),
        ("#,Frequency (Hz),Amplitude,Gain (dB),Phase (°)", "n f u db deg", "", HZ),
        ("Frequency (Hz),Amplitude (V),Z (Ω),Phase (°)", "f 0 mag deg", "", HZ),
        ("Frequency (Hz),Resistance,Reactance", "f re im", "", HZ),
        ("Frequency (Hz),R (Ohm),X (Ohm)", "f re im", "", HZ),
        ("freq / Hz,Z_real,minus_Z_imag", "f re -im", "", HZ),
        ("Freq [GHz],dB(S(2,1)) [],ang_deg(S(2,1)) [deg]", "f db deg", "", HZ * 1e9),
        ("Freq (Hz),log|Z|,Phase (deg)", "f log deg", "magnitude=log10", HZ),
        ("Log Frequency (Hz),Negative electrode Re,Negative electrode Im", "f re im", "", HZ),
        ("frequency,V(a)", "f h", "", HZ),
        ("frequency,vr(err),vi(err)", "f re im", "", HZ),
    ],
)
def test_a_response_becomes_mirrored_samples_at_i_omega(read, header, keys, options, scale):
    problem = read(table(header, keys), options)
    assert problem.frequency_response
    np.testing.assert_allclose(problem.x, 1j * scale * np.r_[F, -F], rtol=1e-14)
    np.testing.assert_allclose(problem.y, np.r_[H, H.conj()], rtol=1e-13)


@pytest.mark.parametrize(
    ("header", "keys", "options", "x", "y"),
    [
        ("", "t f u", "", "t f", "u"),
        ("a,b,c", "t f u", "", "t f", "u"),
        ("x,y,z", "t f u", "", "t f", "u"),
        ('x,y,"f(x,y)"', "t f u", "", "t f", "u"),
        ("y,x1,x2", "u t f", "", "t f", "u"),
        ("x,y1,y2", "t f u", "", "t", "f u"),
        ("value,x", "u t", "", "t", "u"),
        ("x,f", "t u", "", "t", "u"),
        ("n,value", "n u", "", "n", "u"),
        ("height,weight", "t u", "", "t", "u"),
        ("Re,Cd", "f u", "", "f", "u"),
        ("freq_hz,gain_db", "f db", "", "f", "db"),
        ("angle_deg,gain_db", "t db", "", "t", "db"),
        ("theta_deg,phi_deg,gain_db", "t u db", "", "t u", "db"),
        ("x,re,im", "t re im", "", "t", "h"),
        ("time,re,im", "t re im", "", "t", "h"),
        ("x_re,x_im,y_re,y_im", "0 f re im", "", "s", "h"),
        ("z_re,z_im,f_re,f_im", "0 f re im", "", "s", "h"),
        ("freq,re,im", "f re im", "axis=plain", "f", "h"),
        ("a,b,c", "t f u", "y=a", "f u", "t"),
        ("a,b,c", "t f u", "x=b", "f", "u"),
        ("a,b,c", "t f u", "x=A,y=[b,c]", "t", "f u"),
        ("a,b,c", "t f u", "x=[3,1],y=2", "u t", "f"),
        ("x,y,z", "t f u", "y=z", "t f", "u"),
        ("x,y1,y2", "t f u", "y=y1", "t", "f"),
        ("x2,x1,y", "t f u", "", "f t", "u"),
        ("w,l,area", "t f u", "", "t f", "u"),
        ("a+b,c", "t f", "y=a+b", "f", "t"),
        ("x,y,sigma", "t f u", "", "t", "f"),
        ("y,x,err", "t f u", "", "f", "t"),
        ("x,dx,y,dy", "t u f u", "", "t", "f"),
        ("t,value,error", "t f u", "", "t", "f"),
        ("dose,mean,SEM", "t f u", "", "t", "f"),
        ("T (K),dT (K),R (Ohm),dR (Ohm)", "t u f u", "", "t", "f"),
        ("V,I,U(I)", "t f u", "", "t", "f"),
        ("V,I,ΔI", "t f u", "", "t", "f"),
        ("x,y,u（y）", "t f u", "", "t", "f"),
        ("x,mean,std,count", "t f u n", "", "t", "f"),
        ("run,x,y", "k t u", "", "t", "u"),
        ("a,b,±", "t f u", "", "t", "f"),
        ("x,u(x)", "t u", "", "t", "u"),
        ("I (A),T (K),U (V)", "t f u", "", "t f", "u"),
        (",h,error", "n t u", "", "t", "u"),
        ("a,b,Sample No.", "t u n", "", "t", "u"),
        ("Unnamed: 0,index,a,b,status", "n n t u 0", "", "t", "u"),
        ("time (s),x,y", "f t u", "", "t", "u"),
        ("i,a,b", "n t u", "", "t", "u"),
    ],
)
def test_other_tables_keep_their_numbers(read, header, keys, options, x, y):
    problem = read(table(header, keys), options)
    assert not problem.frequency_response
    for found, wanted in ((problem.x, x), (problem.y, y)):
        assert np.array_equal(found, np.squeeze([VALUES[key] for key in wanted.split()]).T)


@pytest.mark.parametrize(
    ("header", "keys"),
    [
        ("freq_hz,gain1,gain2", "f t u"),
        ("Frequency (Hz),R,X", "f re im"),
        ("freq_hz,X,Y", "f re im"),
        ("gain_db,freq_hz", "db f"),
        ("x,y,temperature", "t f u"),
        ("mu,sigma,y", "t f u"),
        ("degree,error,seconds", "f u t"),
        ("a,b,c", "t u 0"),
        ("x,y,x,y", "t u f re"),
        ("t,value,weight", "t f u"),
        ("", "n t u"),
        ("x1,x2", "t u"),
    ],
)
def test_unclear_columns_are_refused_with_different_readings(save, offered, header, keys):
    problems = offered(save(table(header, keys)))
    assert len({each.data_hash for each in problems.values()}) == len(problems) > 0


@pytest.mark.parametrize(
    ("header", "keys", "options", "message"),
    [
        ("freq,re,im", "f re im", "", "axis=hz"),
        ("freq_hz,mag,phase", "f mag deg", "", "[phase=deg]"),
        ("freq_hz,mag,phase_deg", "f db deg", "", "[magnitude=db]"),
        ("freq_hz,gain,phase_deg", "f mag deg", "", "[magnitude=linear]"),
        ("", "f re im", "axis=hz", "y=2+3"),
        ("freq_hz,re,phase", "f re deg", "y=re+phase", "make no complex number"),
        ("a,b", "t u", "y=b,phase=deg", "need two columns"),
        ("re,im", "re im", "", "x="),
        ("Freq (Hz),log|Z|,Phase (deg)", "f log deg", "", "[magnitude=log10]"),
        ("log(Freq/Hz),re,im", "t re im", "", "is a logarithm"),
        ("freq_hz,Z' (kOhm),Z'' (Ohm)", "f re im", "", "different units"),
        ("freq,gain", "f u", "y=gian", 'did you mean "gain"'),
        ("a,b", "t u", "y=0", "from 1 to 2"),
        ("a,b", "t u", "x=a,y=a", "chosen twice"),
        ("a,b,b", "t u f", "y=b", "by number: 2 or 3"),
        ("s,H", "s h", "axis=hz", "axis=s"),
        ("x,y,weight", "f u t", "", "line 3: a weight must not be negative"),
        ("", "t u f re im mag db deg rad -im", "", "each sample must be in a row"),
        ("a,b", "t u", "axsi=hz", 'did you mean "axis"'),
    ],
)
def test_a_refusal_names_the_way_out(read, header, keys, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(table(header, keys), options)


@pytest.mark.parametrize("header", ["freq_hz,re1,re2,im2,im1", "freq_hz,a_re,b_re,b_im,a_im"])
def test_several_outputs_pair_by_name(read, header):
    problem = read(table(header, "f re t u im"), "mirror=false")
    assert np.array_equal(problem.y, np.column_stack([H, T + 1j * T**2]))


def test_a_column_along_which_frequencies_repeat_is_a_second_variable(read):
    rows = "".join(f"{p},{f},{f + p},{f * p}\n" for p in (3, 5) for f in (1, 2, 4))
    problem = read("bias,omega,re,im\n" + rows)
    s, p = problem.x.T
    assert np.array_equal(problem.y, abs(s) + p + s * p)
    assert len(s) == 12


@pytest.mark.parametrize(
    ("header", "options"), [("x,y,weight", ""), ("a,b,c", "weight=c"), ("", "weight=3")]
)
def test_weights_come_from_a_column(read, header, options):
    problem = read(table(header, "t u f"), options)
    assert np.array_equal([problem.x, problem.y, problem.weights], [T, T**2, F])


def test_weights_are_mirrored_and_combine_with_relative_ones(read):
    text = table("omega,h,weight", "f h u")
    assert np.array_equal(read(text).weights, np.r_[T, T] ** 2)
    np.testing.assert_allclose(read(text, "weight=relative").weights[:5], T**2 / abs(H))
    assert read(text, "weight=none").weights is None


def test_a_sorted_first_column_of_three_keeps_the_default_with_a_warning(read):
    text = "".join(f"{k + 0.5} {k % 3} {k * k}\n" for k in range(10))
    with pytest.warns(RatbenchWarning, match=re.escape("[x=1,y=[2,3]]")):
        assert read(text).variables == 2
    assert read(text, "x=[1,2]").variables == 2


def test_zero_frequency_is_kept_once_and_made_real(tmp_path, load):
    (tmp_path / "a.csv").write_text("omega,re,im\n0,1,0.01\n2,3,4\n")
    problem, note = load(tmp_path / "a.csv")
    assert (problem.x.tolist(), problem.y.tolist()) == ([0, 2j, -2j], [1, 3 + 4j, 3 - 4j])
    assert "dropping an imaginary part of 0.01" in note


def test_a_response_with_both_signs_is_not_mirrored_again(read):
    assert read("omega,re,im\n-2,3,-4\n2,3,4\n").x.tolist() == [-2j, 2j]


def test_the_note_says_what_was_used_and_what_was_not(tmp_path, load):
    (tmp_path / "a.csv").write_text(table("f_khz,gain_db,phase_deg,bias", "f db deg 0"))
    assert load(tmp_path / "a.csv").note.partition(": ")[2] == (
        'lines 2-6, comma-separated; x = "f_khz" in kHz, as s = iω; '
        'y = magnitude "gain_db" (dB) with phase "phase_deg" (deg); unused: "bias"; '
        "mirrored to the conjugates; 10 samples"
    )
