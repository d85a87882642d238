import pytest

import smdp


@pytest.fixture
def shop(tmp_path):
    """The quick job earns 2.9 in 1.3 units of time, and the long one 9 in 5."""
    path = tmp_path / "shop.csv"
    path.write_text(
        "state,action,next,probability,reward,time\n"
        "idle,long,dirty,1,10,2\n"
        "idle,quick,idle,0.9,3,1\n"
        "idle,quick,dirty,0.1,3,1\n"
        "dirty,clean,idle,1,-1,3\n"
    )
    return path


@pytest.fixture
def scenario():
    return lambda kind: smdp.loads(smdp.template(kind))
