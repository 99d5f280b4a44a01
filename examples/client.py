"""Solves three boards on a cluster, with nothing but grpcio. From the repository's root:

pip install grpcio grpcio-tools
python -m grpc_tools.protoc -Iproto --python_out=examples --grpc_python_out=examples \
    proto/taquin/v1/*.proto
python examples/client.py 127.0.0.1:50051
"""

import os
import sys

import grpc

from taquin.v1 import puzzle_pb2, solver_pb2, solver_pb2_grpc

BOARDS: dict[str, list[int]] = {
    "easy": [4, 1, 3, 0, 2, 6, 7, 5, 8],
    "hard": [0, 5, 15, 14, 7, 9, 6, 13, 1, 2, 12, 10, 8, 11, 4, 3],
    "swapped": [1, 2, 3, 4, 5, 6, 8, 7, 0],
}


def main(address: str) -> None:
    token = os.environ.get("TAQUIN_CLIENT_TOKEN")
    metadata = (("authorization", f"Bearer {token}"),) if token else ()
    boards = [puzzle_pb2.Board(id=name, tiles=tiles) for name, tiles in BOARDS.items()]

    with grpc.insecure_channel(address) as channel:
        solver = solver_pb2_grpc.SolverServiceStub(channel)
        for response in solver.Solve(solver_pb2.SolveRequest(boards=boards), metadata=metadata):
            for result in response.results:
                if result.status == puzzle_pb2.STATUS_SOLVED:
                    print(f"{result.board.id}: {result.length} moves, {result.moves}")
                else:
                    print(f"{result.board.id}: {puzzle_pb2.Status.Name(result.status)}")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "127.0.0.1:50051")
