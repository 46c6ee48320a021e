import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from afterdive.model.coordsys import CoordSys

metres, degrees = st.floats(-1000, 1000), st.floats(-720, 720)
points = st.tuples(metres, metres, metres)
poses = st.tuples(metres, metres, metres, degrees, degrees, degrees)
frames = poses.map(lambda pose: CoordSys.of(*pose))
steady = settings(derandomize=True, database=None, deadline=None, max_examples=60)


def close(got, wanted):
    np.testing.assert_allclose(got, wanted, rtol=0, atol=1e-8)


@steady
@given(poses, points)
def test_it_turns_about_fixed_x_y_and_z_and_then_moves(pose, point):
    turned = Rotation.from_euler("xyz", pose[3:], degrees=True).apply(point)
    close(CoordSys.of(*pose).transform(point), turned + pose[:3])


@steady
@given(frames, frames, frames, points)
def test_a_chain_applies_its_last_link_first_however_it_is_grouped(a, b, c, point):
    wanted = a.transform(b.transform(c.transform(point)))
    close(a.concat(b, c).transform(point), wanted)
    close(a.concat(b.concat(c)).transform(point), wanted)


@steady
@given(frames, points)
def test_the_inverse_undoes_it_from_either_side(frame, point):
    close(frame.inverse().concat(frame).transform(point), point)
    close(frame.concat(frame.inverse()).matrix(), np.eye(4))


@steady
@given(frames, frames, points)
def test_the_matrix_keeps_the_translation_and_multiplies_as_frames_chain(a, b, point):
    close(a.matrix() @ (*point, 1), (*a.transform(point), 1))
    close(a.concat(b).matrix(), a.matrix() @ b.matrix())
    close(np.linalg.det(a.matrix()), 1)


@steady
@given(frames, frames, frames, points, points)
def test_the_norm_is_a_distance(a, b, c, point, shift):
    close(a.norm(a, point), 0)
    close(a.norm(b, point), b.norm(a, point))
    close(a.norm(a.concat(CoordSys.of(*shift)), point), np.linalg.norm(shift))
    assert a.norm(c, point) <= a.norm(b, point) + b.norm(c, point) + 1e-8


@steady
@given(st.lists(poses, min_size=1, max_size=5), frames, points)
def test_many_at_once_give_what_each_gives_alone(many, other, point):
    together, alone = CoordSys.of(*np.transpose(many)), [CoordSys.of(*pose) for pose in many]
    close(together.transform(point), [each.transform(point) for each in alone])
    close(other.concat(together).inverse().matrix(), [other.concat(each).inverse().matrix() for each in alone])
    close(together.norm(other, point), [each.norm(other, point) for each in alone])
    close(together[-1].matrix(), alone[-1].matrix())
