// OpenSubdiv's Far: uniform refinement, and sums over its faces.

#include "peers.h"

#include <opensubdiv/far/stencilTableFactory.h>

// Sums tetrahedra from the origin: the volume and, if asked, the first and second moments.
template <bool Moments> static Array sumTriangles(Far::TopologyLevel const &level, Point const *points) {
    std::array<double, 10> sums{};
    for (int face = 0; face < level.GetNumFaces(); ++face) {
        auto vertices = level.GetFaceVertices(face);
        for (int k = 2; k < vertices.size(); ++k) {
            double const *a = points[vertices[0]].x, *b = points[vertices[k - 1]].x, *c = points[vertices[k]].x;
            double det = a[0] * (b[1] * c[2] - b[2] * c[1]) + a[1] * (b[2] * c[0] - b[0] * c[2]) + a[2] * (b[0] * c[1] - b[1] * c[0]);
            sums[0] += det;
            for (int i = 0; Moments && i < 3; ++i) {
                int j = (i + 1) % 3;
                double s = a[i] + b[i] + c[i], t = a[j] + b[j] + c[j];
                sums[1 + i] += det * s;
                sums[4 + i] += det * (s * s + a[i] * a[i] + b[i] * b[i] + c[i] * c[i]);
                sums[7 + i] += det * (s * t + a[i] * a[j] + b[i] * b[j] + c[i] * c[j]);
            }
        }
    }
    for (int i = 0; i < 10; ++i) sums[i] /= i == 0 ? 6 : i < 4 ? 24 : 120;
    return Array(sums.begin(), sums.end());
}

// Queries: [levels]. Out: [arrays to volume, arrays to moments, new positions to volume], then the moments of 1, x, y,
// z, xx, yy, zz, xy, yz and zx. New positions take the quicker of refining again and a stencil table.
void farMeasures(Mesh const &mesh, Array const &queries) {
    int levels = queries[0];
    Array volume, moments;
    double toVolume = best([&] {
        Refined refined(mesh, levels);
        volume = sumTriangles<false>(refined.last(), refined.interpolate(mesh));
    });
    double toMoments = best([&] {
        Refined refined(mesh, levels);
        moments = sumTriangles<true>(refined.last(), refined.interpolate(mesh));
    });

    Refined refined(mesh, levels);
    double again = best([&] { volume = sumTriangles<false>(refined.last(), refined.interpolate(mesh)); });
    using Factory = Far::StencilTableFactoryReal<double>;
    Factory::Options options;
    options.generateIntermediateLevels = false;
    std::unique_ptr<Far::StencilTableReal<double> const> stencils(Factory::Create(*refined.refiner, options));
    double byStencils = best([&] {
        stencils->UpdateValues(reinterpret_cast<Point const *>(mesh.points.data()), refined.points.get());
        volume = sumTriangles<false>(refined.last(), refined.points.get());
    });

    moments[0] = volume[0];
    writeArray({toVolume, toMoments, std::min(again, byStencils)});
    writeArray(moments);
}

// Queries: [levels]. Out: [arrays to refined faces and points], then where the old vertices went.
void farRefine(Mesh const &mesh, Array const &queries) {
    Array results;
    double seconds = best([&] {
        Refined refined(mesh, queries[0]);
        double const *points = refined.interpolate(mesh)->x;
        results.assign(points, points + mesh.points.size());
    });
    writeArray({seconds});
    writeArray(results);
}
